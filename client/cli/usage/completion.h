#pragma once

// The two ends of completion: a shell's script, and the answer to the call that it makes.

#include <optional>
#include <span>
#include <string>

#include "absl/strings/string_view.h"
#include "client/cli/usage/suggestions.h"
#include "client/cli/usage/usage.h"

namespace genepool::cli {

// None for a shell that is not bash, zsh or fish.
std::optional<absl::string_view> CompletionScript(absl::string_view shell);

// Answers `genepool __complete SHELL BEFORE LINE [REPLACED]`: the line as typed up to the cursor,
// all of it, and the end of BEFORE that bash will replace. The first line of the answer is "files",
// "folders" or "words", and each other is a word in that shell's form.
std::string Complete(const Usage& usage, std::span<const std::string> request,
                     const SessionLister& list_sessions);

}  // namespace genepool::cli
