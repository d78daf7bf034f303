#include "server/host/server_record.h"

#include <sys/utsname.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <nlohmann/json.hpp>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace genepool {
namespace {

std::string ThisHost() {
  utsname system{};
  uname(&system);
  return system.nodename;
}

}  // namespace

ServerRecord ServerRecord::OfThisProcess(std::string address) {
  return {getpid(), ThisHost(), std::move(address)};
}

std::optional<ServerRecord> ServerRecord::FromJson(const std::string& text) {
  try {
    const nlohmann::json json = nlohmann::json::parse(text);
    return ServerRecord{json.at("pid").get<int64_t>(), json.at("host").get<std::string>(),
                        json.at("address").get<std::string>(), json.value("mount", "")};
  } catch (const nlohmann::json::exception&) {
    return std::nullopt;
  }
}

std::string ServerRecord::ToJson() const {
  const nlohmann::json json = {
      {"pid", pid}, {"host", host}, {"address", address}, {"mount", mount}};
  return json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

bool ServerRecord::IsOnThisHost() const { return host == ThisHost(); }

bool ServerRecord::IsBeingKilled() const {
  std::ifstream status(absl::StrCat("/proc/", pid, "/status"));
  for (std::string line; std::getline(status, line);) {
    absl::string_view mask = line;
    uint64_t pending = 0;
    if (absl::ConsumePrefix(&mask, "ShdPnd:") && absl::SimpleHexAtoi(mask, &pending)) {
      return (pending >> (SIGKILL - 1) & 1) != 0;
    }
  }
  return false;
}

}  // namespace genepool
