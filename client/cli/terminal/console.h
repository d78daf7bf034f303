#pragma once

// All of the command's output. Every function is thread-safe.

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace genepool::cli {

// Returns an error number, or 0.
int WriteAll(int descriptor, absl::string_view text);

// Writes a result to standard output as it is. CANCELLED if the reader has gone.
absl::Status Print(absl::string_view text);

// Writes a result to a file, in place of what that holds.
absl::Status WriteFile(const std::string& path, absl::string_view text);

// Writes a message to standard error, above the status line. Control characters are shown as
// escapes, and lines after the first are indented.
void Note(absl::string_view message);

// The columns of standard error, if it is a terminal that can redraw a line.
std::optional<int> TerminalWidth();

// Replaces the last line of that terminal. An empty text removes it.
void SetStatusLine(absl::string_view text);

}  // namespace genepool::cli
