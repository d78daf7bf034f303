#include "client/cli/program/exchange.h"

#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/program/excerpt.h"
#include "client/cli/program/json_line.h"
#include "client/cpp/include/genepool/cutoffs.h"
#include "format/duration.h"

namespace genepool {
namespace {

// Ends the child if it is still up.
ExchangeReply FailedReply(Child& child, absl::string_view cause, absl::string_view last_line = "") {
  child.Terminate();
  std::string failure(cause);
  if (const std::string error = child.TakeErrorText(); !error.empty()) {
    absl::StrAppend(&failure, "; standard error: ", error);
  } else if (!last_line.empty()) {
    absl::StrAppend(&failure, "; the output ends with ", QuoteExcerpt(last_line));
  }
  ExchangeReply reply;
  reply.result.set_failure(std::move(failure));
  return reply;
}

void SetValues(const ExchangeRequest& request, const std::vector<double>& values,
               v1::Result& result) {
  for (size_t i = 0; i < values.size(); ++i) {
    const bool objective = i < request.spec.objectives_size();
    (objective ? *result.mutable_objectives()
               : *result.mutable_constraints())[request.names.all()[i]] = values[i];
  }
}

// What any reply may have, once the reader has finished.
void SetExtras(const ExchangeRequest& request, const AnswerReader& reader, ExchangeReply& reply) {
  const std::vector<double> metrics = reader.Metrics();
  for (int i = 0; i < metrics.size(); ++i) {
    if (!std::isnan(metrics[i]))
      (*reply.result.mutable_metrics())[request.spec.metrics(i).name()] = metrics[i];
  }
  ReadJsonMetadata(reader.json_line(), reply.result);
  reply.readings = reader.readings();
  if (!reply.result.has_failure()) reply.doubt = reader.doubt();
}

// A program that has given up, or is stopped, need not have written them.
absl::Status ReadResultFiles(const ProgramInstance& instance, const ExchangeRequest& request,
                             AnswerReader& reader) {
  if (instance.result_files.empty()) return absl::OkStatus();
  reader.EndSource();
  if (reader.gave_up() || reader.ended()) return absl::OkStatus();
  for (const ResultFile& file : instance.result_files) {
    RETURN_IF_ERROR(file.ReadInto(reader, request.interrupt));
  }
  return absl::OkStatus();
}

// Gathers the steps in `curve`, up to one that misses its cutoff or is NaN.
AnswerReader::StepListener FollowSteps(const ExchangeRequest& request, std::vector<double>& curve) {
  if (!request.spec.has_early_stopping()) return nullptr;
  return [&](double value) {
    if (std::ssize(curve) == request.spec.early_stopping().steps()) return true;
    curve.push_back(value);
    return !std::isnan(value) && !MissesCutoff(request.spec, request.candidate, curve);
  };
}

// How the program ends makes no difference, since that depends on how soon its line was read.
ExchangeReply StoppedReply(Child& child, const ExchangeRequest& request,
                           const std::vector<double>& curve) {
  if (std::isnan(curve.back())) {
    return FailedReply(child,
                       absl::StrCat(request.names.all().front(), " is NaN at step ", curve.size()));
  }
  child.Terminate();
  ExchangeReply reply;
  reply.result.mutable_curve()->Add(curve.begin(), curve.end());
  return reply;
}

// A program that answers with one line can only list its steps there.
void SetListedCurve(const v1::Spec& spec, absl::string_view line, v1::Result& result) {
  if (!spec.has_early_stopping()) return;
  for (const std::string& word : ReadJsonList(line, "curve")) {
    const double value = ParseReportedNumber(word).value_or(NAN);
    if (std::isnan(value) || result.curve_size() == spec.early_stopping().steps()) return;
    result.add_curve(value);
  }
}

std::string TimeoutCause(const ExchangeRequest& request) {
  return absl::StrCat("timed out after ", DurationText(request.timeout));
}

// Empty if the program exited with status 0.
std::string CauseOfBadEnd(const Child& child, const ExchangeRequest& request, Child::Event event) {
  if (event == Child::Event::kInterrupted) return "interrupted";
  return event == Child::Event::kTimedOut ? TimeoutCause(request) : child.ExitFailure();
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

ExchangeReply ExchangeOnce(ProgramInstance& instance, const ExchangeRequest& request) {
  Child& child = *instance.child;
  child.Send(request.input);
  child.EndInput();
  std::vector<double> curve;
  AnswerReader reader(request.names, FollowSteps(request, curve), request.patterns);
  const Child::Event event = child.Wait(request.timeout, request.interrupt, [&](auto output) {
    reader.Append(output);
    return reader.ended();
  });
  std::string cause = reader.ended() ? "" : CauseOfBadEnd(child, request, event);
  if (cause.empty()) cause = std::string(ReadResultFiles(instance, request, reader).message());
  // This also reads a last line that has no line end, which is no step if the program was cut off.
  const auto values = reader.Finish();
  ExchangeReply reply;
  if (!cause.empty()) {
    reply = FailedReply(child, cause, reader.last_line());
  } else if (reader.ended()) {
    reply = StoppedReply(child, request, curve);
  } else if (!values.ok()) {
    reply = FailedReply(child, values.status().message());
  } else {
    SetValues(request, *values, reply.result);
    reply.result.mutable_curve()->Add(curve.begin(), curve.end());
  }
  SetExtras(request, reader, reply);
  reply.exited = event == Child::Event::kExited;
  return reply;
}

ExchangeReply ExchangeLine(ProgramInstance& instance, const ExchangeRequest& request) {
  Child& child = *instance.child;
  if (HasStaleOutput(child)) return FailedReply(child, kSurplusCause);
  child.Send(request.input);
  AnswerReader reader(request.names, nullptr, request.patterns);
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
    reply.exited = true;
    return reply;
  }
  if (line.has_surplus()) return FailedReply(child, kSurplusCause);
  if (const absl::Status read = ReadResultFiles(instance, request, reader); !read.ok()) {
    return FailedReply(child, read.message(), reader.last_line());
  }
  const auto values = reader.Finish();
  // After a line that is no answer, the real one may yet come and be taken for the next.
  if (absl::IsInvalidArgument(values.status())) {
    return FailedReply(child, values.status().message());
  }
  if (values.ok() && reader.found_only_within_lines() && instance.result_files.empty()) {
    return FailedReply(
        child, "no answer: with --persistent, its line must begin with a name or fit --match",
        reader.last_line());
  }
  child.TakeErrorText();
  ExchangeReply reply = {.reusable = event == Child::Event::kAnswered};
  if (values.ok()) {
    SetValues(request, *values, reply.result);
    SetListedCurve(request.spec, reader.json_line(), reply.result);
  } else {
    reply.result.set_failure(std::string(values.status().message()));
  }
  SetExtras(request, reader, reply);
  return reply;
}

}  // namespace genepool
