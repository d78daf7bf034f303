#pragma once

#include <gtest/gtest.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <string>

#include "base/posix_file.h"

namespace genepool {

// A listening socket that stands for a server.
struct SilentSocket {
  OwnedFd fd;
  std::string address;

  static SilentSocket OnLoopback() {
    OwnedFd fd(socket(AF_INET, SOCK_STREAM, 0));
    sockaddr_in name{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof(name);
    EXPECT_EQ(bind(fd.get(), reinterpret_cast<sockaddr*>(&name), size), 0);
    EXPECT_EQ(listen(fd.get(), SOMAXCONN), 0);
    getsockname(fd.get(), reinterpret_cast<sockaddr*>(&name), &size);
    return {std::move(fd), absl::StrCat("127.0.0.1:", ntohs(name.sin_port))};
  }

  static SilentSocket OnFile(const std::string& file) {
    OwnedFd fd(socket(AF_UNIX, SOCK_STREAM, 0));
    sockaddr_un name{.sun_family = AF_UNIX};
    file.copy(name.sun_path, sizeof(name.sun_path) - 1);
    EXPECT_EQ(bind(fd.get(), reinterpret_cast<sockaddr*>(&name), sizeof(name)), 0);
    EXPECT_EQ(listen(fd.get(), SOMAXCONN), 0);
    return {std::move(fd), "unix:" + file};
  }
};

}  // namespace genepool
