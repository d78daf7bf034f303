#include "client/cli/compare/plan.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/sha256.h"
#include "base/status_macros.h"
#include "client/cli/session/access.h"
#include "client/cli/session/creation.h"
#include "client/cli/terminal/console.h"
#include "format/enum_name.h"
#include "format/utf8.h"
#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"

namespace genepool::cli::compare {
namespace {

// As `FrontSummary.hypervolume` says.
constexpr int kHypervolumeObjectives = 3;

// Leaves room in a session's name for the digest, the seed and what --fresh adds.
constexpr size_t kLongestStem = 64;
constexpr size_t kDigestBytes = 4;

// Of what decides a run's result, so not of the spec's layout or comments.
std::string RunDigest(v1::Spec spec, const std::string& fingerprint) {
  spec.clear_name();
  spec.clear_seed();
  spec.clear_workers();
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream coded(&stream);
    coded.SetSerializationDeterministic(true);
    spec.SerializeToCodedStream(&coded);
  }
  return absl::BytesToHexString(Sha256(bytes + fingerprint).substr(0, kDigestBytes));
}

absl::Status Validate(const Client& client, const Arguments& arguments, Contender& contender) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Program> program, Program::Load(arguments.program));
  contender.request.set_evaluator_hash(program->Fingerprint());
  if (!arguments.sheet_file.empty()) {
    RETURN_IF_ERROR(AddStartFile(client, arguments.sheet_file, contender.request));
  }
  v1::CreateSessionRequest request = contender.request;
  request.set_validate_only(true);
  ASSIGN_OR_RETURN(const v1::Session checked, client.CreateSession(std::move(request)));
  if (const absl::Status bound = program->Bind(checked.spec()); !bound.ok()) {
    return {bound.code(), absl::StrCat(contender.label, ": ", bound.message())};
  }
  contender.algorithm = checked.algorithm();
  contender.spec = checked.spec();
  contender.stem = absl::StrCat(Utf8Prefix(checked.name(), kLongestStem), ".");
  contender.prefix = absl::StrCat(
      contender.stem, RunDigest(checked.submitted_spec(), program->Fingerprint()), ".seed");
  return absl::OkStatus();
}

template <typename... Parts>
absl::Status Refuse(const Contender& contender, const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(contender.label, ": ", parts...));
}

absl::Status CheckEnds(const Contender& contender) {
  const v1::Stop& stop = contender.spec.stop();
  if (stop.has_evaluations() || stop.has_generations() || stop.has_time() ||
      stop.has_stagnation()) {
    return absl::OkStatus();
  }
  return Refuse(contender,
                stop.has_target() ? "its only stop rule is a target" : "it has no stop rule",
                ", so a run may never end. Add one such as stop: {evaluations: 1000}");
}

std::string DescribeGoals(const v1::Spec& spec) {
  return absl::StrJoin(spec.objectives(), ", ", [](std::string* out, const v1::Objective& one) {
    absl::StrAppend(out, ShortName(one.goal()), " \"", one.name(), "\"");
  });
}

absl::Status CheckSameMeasure(const Contender& contender, const Contender& first) {
  const v1::Spec& spec = contender.spec;
  if (spec.objectives_size() != first.spec.objectives_size() ||
      DescribeGoals(spec) != DescribeGoals(first.spec)) {
    return Refuse(contender, "its objectives are (", DescribeGoals(spec), "), but those of ",
                  first.label, " are (", DescribeGoals(first.spec), "). They must be the same");
  }
  if (spec.objectives_size() == 1) return absl::OkStatus();
  if (spec.objectives_size() > kHypervolumeObjectives) {
    return Refuse(contender, "fronts are compared by hypervolume, which is known for up to ",
                  kHypervolumeObjectives, " objectives, and it has ", spec.objectives_size(),
                  ". Turn some into constraints");
  }
  for (int i = 0; i < spec.objectives_size(); ++i) {
    const v1::Objective& objective = spec.objectives(i);
    if (objective.has_reference() &&
        objective.reference() == first.spec.objectives(i).reference()) {
      continue;
    }
    return Refuse(contender, "objectives[", i, "].reference ",
                  objective.has_reference() ? "differs from that of " + first.label : "is not set",
                  ". Fronts are compared by hypervolume, so give \"", objective.name(),
                  "\" the same reference in every spec: the worst value that is of any use");
  }
  return absl::OkStatus();
}

void NoteCaveats(const Arguments& arguments, const Contender& contender, const Contender& first) {
  const auto bytes = [](const v1::Constraint& one) { return one.SerializeAsString(); };
  if (!std::ranges::equal(contender.spec.constraints(), first.spec.constraints(), {}, bytes,
                          bytes)) {
    Note(absl::StrCat("Warning: ", contender.label, " has other constraints than ", first.label,
                      ". Each run is judged by its own."));
  }
  if (arguments.server.empty() && contender.spec.durability() == v1::DURABILITY_MEMORY) {
    Note(absl::StrCat("Warning: ", contender.label,
                      " has durability: memory, so its runs end with the private server."));
  }
}

}  // namespace

absl::StatusOr<Plan> MakePlan(const Arguments& arguments) {
  RETURN_IF_ERROR(Program::Load(arguments.program).status());
  std::vector<Contender> contenders;
  for (const std::string& file : arguments.compared_files) {
    Contender& contender = contenders.emplace_back();
    contender.label = ValidUtf8(file);
    if (std::ranges::count(arguments.compared_files, file) > 1) {
      return Refuse(contender, "it is named twice");
    }
    Arguments single = arguments;
    single.spec_file = file;
    single.fresh = false;
    ASSIGN_OR_RETURN(contender.request, CreationRequest(single));
  }
  ASSIGN_OR_RETURN(Client client, Connect(arguments));
  for (Contender& contender : contenders) {
    RETURN_IF_ERROR(Validate(client, arguments, contender));
    RETURN_IF_ERROR(CheckEnds(contender));
    RETURN_IF_ERROR(CheckSameMeasure(contender, contenders.front()));
    NoteCaveats(arguments, contender, contenders.front());
  }
  return Plan{std::move(client), std::move(contenders)};
}

}  // namespace genepool::cli::compare
