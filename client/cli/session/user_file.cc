#include "client/cli/session/user_file.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/text.h"

namespace genepool::cli {
namespace {

// gRPC's default limit on a message.
constexpr size_t kLargestSpecMebibytes = 4;
constexpr size_t kLargestSheetMebibytes = 64;

// `file` is null if it has just failed to open.
absl::StatusOr<std::string> ReadToEnd(FILE* file, absl::string_view what, size_t most_mebibytes) {
  const auto unreadable = [&](absl::string_view cause) {
    return absl::InvalidArgumentError(absl::StrCat("cannot read ", what, ": ", cause));
  };
  if (file == nullptr) return unreadable(std::generic_category().message(errno));
  std::string content;
  std::array<char, 1 << 16> buffer{};
  while (const size_t count = std::fread(buffer.data(), 1, buffer.size(), file)) {
    content.append(buffer.data(), count);
    if (content.size() > most_mebibytes << 20) {
      return unreadable(absl::StrCat("it is larger than ", most_mebibytes, " MiB"));
    }
  }
  if (std::ferror(file) != 0) return unreadable(std::generic_category().message(errno));
  return content;
}

absl::StatusOr<std::string> ReadPath(const std::string& path, absl::string_view kind,
                                     size_t most_mebibytes) {
  const std::string what = absl::StrCat("the ", kind, " ", path);
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  return ReadToEnd(file.get(), what, most_mebibytes);
}

}  // namespace

absl::StatusOr<std::string> ReadSpecFile(const std::string& path) {
  return ReadPath(path, "spec", kLargestSpecMebibytes);
}

absl::StatusOr<sheet::Sheet> ReadSheetFile(const std::string& path, const v1::Spec& spec) {
  const std::string source = path == "-" ? "standard input" : path;
  ASSIGN_OR_RETURN(const std::string bytes, path == "-"
                                                ? ReadToEnd(stdin, source, kLargestSheetMebibytes)
                                                : ReadPath(path, "sheet", kLargestSheetMebibytes));
  return sheet::ReadSheet(bytes, source, spec);
}

void NoteHiddenRows(const sheet::Sheet& file, const std::vector<int>& lines) {
  std::vector<int64_t> hidden;
  for (const int line : lines) {
    if (file.hidden_lines.contains(line)) hidden.push_back(line);
  }
  if (hidden.empty()) return;
  std::ranges::sort(hidden);
  Note(absl::StrCat("Warning: ", file.source, ": read ", Counted(std::ssize(hidden), "hidden row"),
                    " too, on line", hidden.size() > 1 ? "s " : " ", DescribeIds(hidden), "."));
}

}  // namespace genepool::cli
