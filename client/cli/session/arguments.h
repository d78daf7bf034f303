#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "client/cli/program/program.h"
#include "genepool/options.h"

namespace genepool::cli {

enum class ExportFormat : uint8_t { kCsv, kJsonLines, kWorkbook };

enum class KeepRule : uint8_t { kFailed, kBest, kAll };

// What the command line asks for.
struct Arguments {
  absl::Status (*command)(const Arguments&) = nullptr;

  // Empty: the embedded server of `data`.
  std::string server;
  std::string data = ".genepool";
  SecurityOptions security;  // As the flags give it, without the environment.
  bool json = false;

  // The session; for `run` and `create`, empty unless it replaces the spec's name.
  std::string name;
  std::string spec_file;
  std::optional<uint64_t> seed;
  bool fresh = false;
  std::string start_from;
  int parallelism = 0;  // 0: not given. Also for `resume`.

  // For `tell` and `add`, or the start points of `run`, `create` and `compare`.
  std::string sheet_file;
  bool amend = false;
  std::set<int64_t> ids;  // For `withdraw` and `retry`.
  // For `ask`.
  int count = 0;  // 0: all that are ready.
  int round = 0;
  std::optional<absl::Duration> lease;
  absl::Duration wait;
  std::optional<std::string> again;  // A lease's id, or empty for every lease.

  // For `compare`.
  std::vector<std::string> compared_files;
  int runs = 30;
  std::string comparison_page;

  int jobs = 1;
  std::string worker;
  ProgramOptions program;
  KeepRule keep = KeepRule::kFailed;
  std::vector<std::string> settings;  // For `try`.

  // New stop rules, for `resume`.
  std::optional<int64_t> evaluations;
  std::optional<int64_t> generations;
  std::optional<absl::Duration> time;

  ExportFormat format = ExportFormat::kCsv;
  bool front = false;
  bool metadata = false;
  bool amendments = false;

  std::string listen = "127.0.0.1:0";
  std::string output;  // The file of `report`, `ask` or `export`.

  absl::Duration health_timeout = absl::Seconds(3);
};

}  // namespace genepool::cli
