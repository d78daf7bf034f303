#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace genepool {

// The content of server.json: which server has a data folder.
struct ServerRecord {
  int64_t pid = 0;
  std::string host;
  std::string address;
  std::string
      mount;  // The MountIdentity of the folder, as the server sees it. Release 1 wrote none.

  static ServerRecord OfThisProcess(std::string address);
  static std::optional<ServerRecord> FromJson(const std::string& text);
  std::string ToJson() const;

  bool IsOnThisHost() const;
  // Whether the process has been killed. Its socket may accept connections a little longer.
  bool IsBeingKilled() const;
};

}  // namespace genepool
