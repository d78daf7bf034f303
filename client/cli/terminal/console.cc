#include "client/cli/terminal/console.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <mutex>
#include <string>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "client/cli/terminal/text.h"

namespace genepool::cli {
namespace {

constexpr absl::string_view kEraseLine = "\r\033[K";
constexpr absl::string_view kWrapOff = "\033[?7l";
constexpr absl::string_view kWrapOn = "\033[?7h";
constexpr int kUsualTerminalWidth = 80;

struct Screen {
  std::mutex mutex;
  std::string status_line;
};

Screen& TheScreen() {
  static Screen screen;
  return screen;
}

}  // namespace

int WriteAll(int descriptor, absl::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(descriptor, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd writable{.fd = descriptor, .events = POLLOUT};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

absl::Status Print(absl::string_view text) {
  const int error = WriteAll(STDOUT_FILENO, text);
  if (error == 0) return absl::OkStatus();
  if (error == EPIPE) return absl::CancelledError("standard output is closed");
  return absl::InternalError("cannot write to standard output: " +
                             std::generic_category().message(error));
}

absl::Status WriteFile(const std::string& path, absl::string_view text) {
  const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  int error = descriptor < 0 ? errno : WriteAll(descriptor, text);
  if (descriptor >= 0 && close(descriptor) != 0 && error == 0) error = errno;
  if (error == 0) return absl::OkStatus();
  return absl::InternalError(
      absl::StrCat("cannot write ", path, ": ", std::generic_category().message(error)));
}

void Note(absl::string_view message) {
  Screen& screen = TheScreen();
  const std::lock_guard lock(screen.mutex);
  WriteAll(STDERR_FILENO, absl::StrCat(screen.status_line.empty() ? "" : kEraseLine,
                                       PrintableLines(message), "\n", screen.status_line));
}

std::optional<int> TerminalWidth() {
  const char* kind = std::getenv("TERM");
  winsize size{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0) return std::nullopt;
  if (kind != nullptr && absl::string_view(kind) == "dumb") return std::nullopt;
  return size.ws_col > 0 ? size.ws_col : kUsualTerminalWidth;
}

void SetStatusLine(absl::string_view text) {
  Screen& screen = TheScreen();
  const std::lock_guard lock(screen.mutex);
  if (text.empty() && screen.status_line.empty()) return;
  // A line that wrapped could not be erased.
  screen.status_line = text.empty() ? "" : absl::StrCat(kWrapOff, Printable(text), kWrapOn);
  WriteAll(STDERR_FILENO, absl::StrCat(kEraseLine, screen.status_line));
}

}  // namespace genepool::cli
