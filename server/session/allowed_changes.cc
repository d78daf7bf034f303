#include "server/session/allowed_changes.h"

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "core/limits.h"
#include "core/resolve_spec.h"
#include "google/protobuf/util/field_comparator.h"
#include "google/protobuf/util/field_mask_util.h"
#include "google/protobuf/util/message_differencer.h"
#include "server/session/parallelism.h"

namespace genepool {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::util::FieldMaskUtil;
using google::protobuf::util::MessageDifferencer;

void AddSetFields(absl::string_view prefix, const Message& message,
                  google::protobuf::FieldMask& mask) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) mask.add_paths(absl::StrCat(prefix, field->name()));
}

google::protobuf::FieldMask ImpliedMask(const v1::Session& session) {
  google::protobuf::FieldMask mask;
  if (session.state() != v1::STATE_UNSPECIFIED) mask.add_paths("state");
  if (!session.evaluator_hash().empty()) mask.add_paths("evaluator_hash");
  if (session.parallelism() != 0) mask.add_paths("parallelism");
  AddSetFields("stop.", session.stop(), mask);
  AddSetFields("workers.", session.workers(), mask);
  return mask;
}

// Copies a field, or clears it if `from` leaves it out, which FieldMaskUtil does not.
bool CopyRule(const std::string& name, Message& from, Message& to) {
  const FieldDescriptor* field = to.GetDescriptor()->FindFieldByName(name);
  if (field != nullptr) to.GetReflection()->SwapFields(&from, &to, {field});
  return field != nullptr;
}

bool CopyPath(const std::string& path, v1::Session from, v1::Session& to) {
  if (path.starts_with("stop.")) {
    return CopyRule(path.substr(5), *from.mutable_stop(), *to.mutable_stop());
  }
  if (path.starts_with("workers.")) {
    return CopyRule(path.substr(8), *from.mutable_workers(), *to.mutable_workers());
  }
  const bool writable = path == "state" || path == "stop" || path == "workers" ||
                        path == "evaluator_hash" || path == "parallelism";
  return writable && CopyRule(path, from, to);
}

constexpr int kMaskPaths = 100;

absl::StatusOr<v1::Session> WritableParts(const v1::Session& session) {
  v1::Session parts;
  parts.set_state(session.state());
  parts.set_evaluator_hash(session.evaluator_hash());
  parts.set_parallelism(session.parallelism());
  *parts.mutable_stop() = session.stop();
  *parts.mutable_workers() = session.workers();
  const size_t bytes = parts.ByteSizeLong();
  parts.DiscardUnknownFields();
  if (parts.ByteSizeLong() == bytes) return parts;
  return absl::InvalidArgumentError(
      "session.stop or session.workers has a field that this server does not know; is the client "
      "newer?");
}

class FirstPathReporter : public MessageDifferencer::Reporter {
 public:
  using Path = std::vector<MessageDifferencer::SpecificField>;

  void ReportAdded(const Message& /*a*/, const Message& /*b*/, const Path& path) override {
    Keep(path);
  }
  void ReportDeleted(const Message& /*a*/, const Message& /*b*/, const Path& path) override {
    Keep(path);
  }
  void ReportModified(const Message& /*a*/, const Message& /*b*/, const Path& path) override {
    Keep(path);
  }

  const std::string& first() const { return first_; }

 private:
  void Keep(const Path& path) {
    if (!first_.empty()) return;
    for (const MessageDifferencer::SpecificField& step : path) {
      if (step.field == nullptr) break;
      absl::StrAppend(&first_, first_.empty() ? "" : ".", step.field->name());
      if (step.field->is_map()) break;
      if (step.field->is_repeated()) {
        absl::StrAppend(&first_, "[", std::max(step.index, step.new_index), "]");
      }
    }
  }

  std::string first_;
};

// The path of the first field in which two specs differ, other than those that may.
std::string FirstDifference(const v1::Spec& a, const v1::Spec& b) {
  // A start point's known result may be NaN.
  google::protobuf::util::DefaultFieldComparator comparator;
  comparator.set_treat_nan_as_equal(true);
  FirstPathReporter reporter;
  MessageDifferencer differencer;
  differencer.set_field_comparator(&comparator);
  differencer.ReportDifferencesTo(&reporter);
  for (const char* name : {"name", "seed", "stop", "workers", "start_from"}) {
    differencer.IgnoreField(v1::Spec::descriptor()->FindFieldByName(name));
  }
  differencer.IgnoreField(v1::Variable::descriptor()->FindFieldByName("was"));
  differencer.Compare(a, b);
  return reporter.first();
}

}  // namespace

absl::Status CheckIdLength(absl::string_view field, absl::string_view id) {
  if (id.size() <= kIdBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(field, " has ", id.size(), " bytes, but the limit is ", kIdBytes));
}

absl::StatusOr<v1::Session> ApplyUpdate(const v1::UpdateSessionRequest& request,
                                        const storage::Head& head, int objectives) {
  RETURN_IF_ERROR(CheckIdLength("request_id", request.request_id()));
  // FieldMaskUtil recurses once for each part of a path.
  for (const std::string& path : request.update_mask().paths()) {
    RETURN_IF_ERROR(CheckIdLength("a path of update_mask", path));
  }
  if (const int paths = request.update_mask().paths_size(); paths > kMaskPaths) {
    return absl::InvalidArgumentError(
        absl::StrCat("update_mask has ", paths, " paths, but the limit is ", kMaskPaths));
  }
  ASSIGN_OR_RETURN(const v1::Session wanted, WritableParts(request.session()));
  google::protobuf::FieldMask mask;
  FieldMaskUtil::ToCanonicalForm(
      request.update_mask().paths().empty() ? ImpliedMask(wanted) : request.update_mask(), &mask);

  v1::Session present;
  *present.mutable_stop() = head.stop();
  *present.mutable_workers() = head.workers();
  present.set_evaluator_hash(head.evaluator_hash());
  for (const std::string& path : mask.paths()) {
    if (CopyPath(path, wanted, present)) continue;
    return absl::InvalidArgumentError(absl::StrCat("update_mask has ", Quoted(path),
                                                   ", but only state, evaluator_hash, parallelism, "
                                                   "stop, workers and their fields can be set"));
  }
  const v1::State state = present.state();
  if (FieldMaskUtil::IsPathInFieldMask("state", mask) && state != v1::STATE_RUNNING &&
      state != v1::STATE_PAUSED && state != v1::STATE_FINISHED) {
    return absl::InvalidArgumentError("session.state must be running, paused or finished");
  }
  RETURN_IF_ERROR(CheckIdLength("session.evaluator_hash", present.evaluator_hash()));
  absl::Status status;
  const Checks checks = Checks(status).In("session");
  if (FieldMaskUtil::IsPathInFieldMask("parallelism", mask)) {
    checks.Between("parallelism", present.parallelism(), 1, limits::kParallelism);
  }
  CheckStop(present.stop(), objectives, checks.In("stop"));
  ResolveWorkers(*present.mutable_workers(), checks.In("workers"));
  if (!status.ok()) return status;
  return present;
}

absl::StatusOr<v1::UpdateSessionRequest> UpdateForResubmission(
    const std::string& name, const storage::Origin& origin, const v1::CreateSessionRequest& request,
    const v1::Spec& submitted, const v1::Spec& resolved) {
  const v1::Spec& former = origin.submitted_spec();
  std::string difference =
      FirstDifference(WithoutParallelism(former), WithoutParallelism(submitted));
  if (submitted.has_seed() && submitted.seed() != origin.spec().seed()) difference = "seed";
  if (!difference.empty()) {
    return absl::AlreadyExistsError(
        absl::StrCat("session ", Quoted(name), " exists, and its spec differs in ", difference,
                     "; only stop, workers and parallelism may change"));
  }

  // Rules that were submitted unchanged stay as UpdateSession may have set them since.
  v1::UpdateSessionRequest update;
  *update.mutable_session()->mutable_stop() = resolved.stop();
  *update.mutable_session()->mutable_workers() = resolved.workers();
  google::protobuf::FieldMask& mask = *update.mutable_update_mask();
  if (!SameMessage(former.stop(), submitted.stop())) mask.add_paths("stop");
  if (!SameMessage(former.workers(), submitted.workers())) mask.add_paths("workers");
  // A number beside the spec is meant now, whatever was submitted before.
  const int parallelism = ParallelismOption(submitted.algorithm());
  if (parallelism > 0 &&
      (request.has_parallelism() || parallelism != ParallelismOption(former.algorithm()))) {
    update.mutable_session()->set_parallelism(parallelism);
    update.set_request_id(request.request_id());
    mask.add_paths("parallelism");
  }
  return update;
}

bool SameMessage(const Message& a, const Message& b) { return MessageDifferencer::Equals(a, b); }

}  // namespace genepool
