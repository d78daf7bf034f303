#pragma once

#include <string>
#include <vector>

namespace genepool::cli {

// For completion: the sessions that `genepool list` would show with these options, or none if
// anything is wrong. A shell is waiting, so the process exits in silence if that takes long.
std::vector<std::string> SessionNamesOrExit(std::vector<std::string> options);

}  // namespace genepool::cli
