#pragma once

#include <span>
#include <string_view>

namespace genepool {

struct EmbeddedFile {
  std::string_view name;
  std::string_view content;
};

// The files of dashboard/page, and Chart.js as "chart.js".
std::span<const EmbeddedFile> EmbeddedFiles();

}  // namespace genepool
