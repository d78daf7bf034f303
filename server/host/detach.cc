#include "server/host/detach.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/posix_file.h"

namespace genepool {
namespace {

// The child's one report starts with one of these.
constexpr absl::string_view kReadyPrefix = "ready ";
constexpr absl::string_view kFailedPrefix = "failed ";

std::vector<int> OpenDescriptors() {
  std::vector<int> fds;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", error)) {
    int fd = 0;
    if (absl::SimpleAtoi(entry.path().filename().native(), &fd)) fds.push_back(fd);
  }
  return fds;
}

// An inherited pipe would keep its reader waiting, and an inherited clients.lock would keep the
// server alive for ever.
void LeaveCaller(const std::vector<int>& kept_fds) {
  setsid();
  for (const int fd : OpenDescriptors()) {
    if (std::ranges::find(kept_fds, fd) == kept_fds.end()) close(fd);
  }
  FillStandardDescriptors();
  std::error_code error;
  std::filesystem::current_path("/", error);
}

[[noreturn]] void RunChild(const std::function<absl::Status(const ReadyCallback&)>& serve,
                           OwnedFd pipe) {
  const auto report = [&pipe](absl::string_view prefix, absl::string_view text) {
    const OwnedFd once = std::exchange(pipe, OwnedFd());
    const std::string message = absl::StrCat(prefix, text);
    // If the parent has gone there is nobody to tell.
    [[maybe_unused]] const ssize_t written = write(once.get(), message.data(), message.size());
  };
  const absl::Status status =
      serve([&](const std::string& address) { report(kReadyPrefix, address); });
  if (pipe.valid()) report(kFailedPrefix, status.message());
  _exit(status.ok() ? EXIT_SUCCESS : EXIT_FAILURE);
}

absl::StatusOr<std::string> AwaitReport(const OwnedFd& pipe) {
  std::string report;
  std::array<char, 512> buffer{};
  while (true) {
    const ssize_t size = TEMP_FAILURE_RETRY(read(pipe.get(), buffer.data(), buffer.size()));
    if (size <= 0) break;
    report.append(buffer.data(), size);
  }
  absl::string_view text = report;
  if (absl::ConsumePrefix(&text, kReadyPrefix)) return std::string(text);
  if (absl::ConsumePrefix(&text, kFailedPrefix)) return absl::UnavailableError(text);
  return absl::UnavailableError(
      "the server ended while starting; see server.log in the data folder");
}

}  // namespace

absl::StatusOr<std::string> StartDetached(
    const std::function<absl::Status(const ReadyCallback&)>& serve, std::vector<int> kept_fds) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return SystemError("start", "the server");
  OwnedFd reading(ends[0]);
  OwnedFd writing(ends[1]);
  const pid_t child = fork();
  if (child < 0) return SystemError("start", "the server");
  if (child == 0) {
    kept_fds.push_back(writing.get());
    LeaveCaller(kept_fds);
    RunChild(serve, std::move(writing));
  }
  close(writing.Release());
  return AwaitReport(reading);
}

void FillStandardDescriptors() {
  for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; ++fd) {
    // open returns the lowest free descriptor.
    if (fcntl(fd, F_GETFD) < 0) open("/dev/null", O_RDWR);
  }
}

}  // namespace genepool
