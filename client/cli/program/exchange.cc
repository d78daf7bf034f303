#include "client/cli/program/exchange.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/cli/program/excerpt.h"
#include "format/duration.h"

namespace genepool {
namespace {

// Ends the child if it is still up.
ExchangeReply FailedReply(Child& child, absl::string_view cause, absl::string_view last_line = "") {
  child.Terminate();
  if (const std::string error = child.TakeErrorText(); !error.empty()) {
    return {.failure = absl::StrCat(cause, "; standard error: ", error)};
  }
  if (last_line.empty()) return {.failure = std::string(cause)};
  return {.failure = absl::StrCat(cause, "; the output ends with ", QuoteExcerpt(last_line))};
}

std::string TimeoutCause(const ExchangeRequest& request) {
  return absl::StrCat("timed out after ", DurationText(request.timeout));
}

// Passes on the first line that is not blank, and notices anything after it.
class FirstLine {
 public:
  explicit FirstLine(AnswerReader& reader) : reader_(reader) {}

  bool Append(absl::string_view output) {
    while (!whole_ && !output.empty()) {
      const size_t end = output.find('\n');
      const size_t length = end == absl::string_view::npos ? output.size() : end + 1;
      reader_.Append(output.substr(0, length));
      output.remove_prefix(length);
      whole_ = end != absl::string_view::npos && !reader_.last_line().empty();
    }
    surplus_ = surplus_ || !absl::StripAsciiWhitespace(output).empty();
    return whole_;
  }
  bool whole() const { return whole_; }
  bool has_surplus() const { return surplus_; }

 private:
  AnswerReader& reader_;
  bool whole_ = false;
  bool surplus_ = false;
};

constexpr absl::string_view kSurplusCause =
    "wrote more than one line for a candidate; with --persistent, logs belong on standard error";

// Whether the child has written what no candidate asked for, which would pass for the next answer.
bool HasStaleOutput(Child& child) {
  bool stale = false;
  child.Wait(absl::ZeroDuration(), /*interrupt=*/-1, [&](absl::string_view output) {
    stale = stale || !absl::StripAsciiWhitespace(output).empty();
    return false;
  });
  return stale;
}

}  // namespace

ExchangeReply ExchangeOnce(Child& child, const ExchangeRequest& request) {
  child.Send(request.line);
  child.EndInput();
  AnswerReader reader(request.names);
  const Child::Event event = child.Wait(request.timeout, request.interrupt, [&](auto output) {
    reader.Append(output);
    return false;
  });
  auto values = reader.Finish();
  if (event == Child::Event::kInterrupted) return FailedReply(child, "interrupted");
  if (event == Child::Event::kTimedOut) {
    return FailedReply(child, TimeoutCause(request), reader.last_line());
  }
  if (const std::string cause = child.ExitFailure(); !cause.empty()) {
    return FailedReply(child, cause, reader.last_line());
  }
  if (!values.ok()) return FailedReply(child, values.status().message());
  return {.values = *std::move(values)};
}

ExchangeReply ExchangeLine(Child& child, const ExchangeRequest& request) {
  if (HasStaleOutput(child)) return FailedReply(child, kSurplusCause);
  child.Send(request.line);
  AnswerReader reader(request.names);
  FirstLine line(reader);
  const Child::Event event = child.Wait(request.timeout, request.interrupt,
                                        [&](auto output) { return line.Append(output); });
  if (event == Child::Event::kInterrupted) return FailedReply(child, "interrupted");
  if (event == Child::Event::kTimedOut) {
    return FailedReply(child, TimeoutCause(request) + " (is each answer ended and flushed?)");
  }
  if (!line.whole()) {
    const std::string cause = child.ExitFailure();
    ExchangeReply reply = FailedReply(child, cause.empty() ? "exited without an answer" : cause);
    reply.unread = child.HasUnreadInput();
    return reply;
  }
  if (line.has_surplus()) return FailedReply(child, kSurplusCause);
  auto values = reader.Finish();
  // After a line that is no answer, the real one may yet come and be taken for the next.
  if (absl::IsInvalidArgument(values.status())) {
    return FailedReply(child, values.status().message());
  }
  child.TakeErrorText();
  const bool reusable = event == Child::Event::kAnswered;
  if (!values.ok())
    return {.failure = std::string(values.status().message()), .reusable = reusable};
  return {.values = *std::move(values), .reusable = reusable};
}

}  // namespace genepool
