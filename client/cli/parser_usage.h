#pragma once

#include <string>
#include <utility>

#include "CLI/CLI.hpp"
#include "client/cli/usage/usage.h"

namespace genepool::cli {

// CLI11 never sees the words after --, so its usage line lacks them.
class ProgramUsage : public CLI::Formatter {
 public:
  std::string make_usage(const CLI::App* app, std::string name) const override {
    std::string usage = Formatter::make_usage(app, std::move(name));
    return usage.insert(usage.find('\n'), " -- PROGRAM [ARG...]");
  }
};

// All that the help of `app` shows.
Usage UsageOf(const CLI::App& app);

}  // namespace genepool::cli
