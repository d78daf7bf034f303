#pragma once

namespace genepool {

// The trailer on each error of the server's own, by which a client tells it from a proxy's.
inline constexpr const char* kErrorMarkKey = "genepool-origin";
inline constexpr const char* kErrorMarkValue = "server";

}  // namespace genepool
