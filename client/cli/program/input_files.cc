#include "client/cli/program/input_files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <sstream>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/posix_file.h"
#include "base/status_macros.h"
#include "client/cli/program/spawn.h"

namespace genepool {
namespace {

namespace fs = std::filesystem;

std::error_code LastError() { return {errno, std::generic_category()}; }

bool IsWithin(const fs::path& path, const fs::path& folder) {
  const fs::path relative = path.lexically_relative(folder);
  return !relative.empty() && *relative.begin() != "..";
}

bool MayBeRun(fs::perms mode) { return (mode & fs::perms::owner_exec) != fs::perms::none; }

absl::Status Unreadable(absl::string_view flag, const std::string& path, absl::string_view why) {
  return absl::InvalidArgumentError(absl::StrCat(flag, " ", path, ": ", why));
}

absl::Status Unwritable(const fs::path& path, const std::error_code& error) {
  return absl::FailedPreconditionError(
      absl::StrCat("cannot make ", path.native(), ": ", error.message()));
}

std::error_code WriteNewFile(const fs::path& path, absl::string_view bytes, fs::perms mode) {
  const auto pause = MayBeRun(mode) ? PauseSpawning() : std::unique_lock<std::shared_mutex>();
  unlink(path.c_str());  // A persistent program's folder holds the file of the candidate before.
  const OwnedFd file(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
  if (!file.valid()) return LastError();
  while (!bytes.empty()) {
    const ssize_t count = TEMP_FAILURE_RETRY(write(file.get(), bytes.data(), bytes.size()));
    if (count < 0) return LastError();
    bytes.remove_prefix(count);
  }
  return fchmod(file.get(), static_cast<mode_t>(mode)) == 0 ? std::error_code() : LastError();
}

// A target from which the copy of `link` leads to what the original does. `root` is being copied.
fs::path TargetForCopy(const fs::path& link, const fs::path& root, std::error_code& error) {
  const fs::path target = fs::read_symlink(link, error);
  const fs::path whole = link.parent_path() / target;
  return IsWithin(whole.lexically_normal(), root) ? target : whole;
}

}  // namespace

absl::StatusOr<InputFiles> InputFiles::Load(const ProgramOptions& options, const fs::path& cwd) {
  InputFiles files;
  files.cwd_ = cwd;
  if (!options.data.empty()) files.data_ = files.Absolute(options.data);
  for (const std::string& path : options.templates) RETURN_IF_ERROR(files.AddTemplate(path));
  for (const std::string& path : options.copies) RETURN_IF_ERROR(files.AddCopy(path));
  return files;
}

fs::path InputFiles::Absolute(const std::string& path) const {
  const fs::path whole = (cwd_ / path).lexically_normal();
  return whole.has_filename() ? whole : whole.parent_path();
}

fs::path InputFiles::PlaceFor(const fs::path& source) const {
  if (source == cwd_) return {};
  return IsWithin(source, cwd_) ? source.lexically_relative(cwd_) : source.filename();
}

absl::StatusOr<InputFiles::TemplateFile> InputFiles::ReadTemplate(absl::string_view flag,
                                                                  const std::string& path) {
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (error) return Unreadable(flag, path, error.message());
  if (!is_regular_file(status) && path != "/dev/null") return Unreadable(flag, path, "not a file");
  const std::ifstream file(path, std::ios::binary);
  if (!file) return Unreadable(flag, path, LastError().message());
  std::ostringstream bytes;
  bytes << file.rdbuf();
  ASSIGN_OR_RETURN(Template content, Template::ParseFile(bytes.str(), path));
  return TemplateFile{.mode = status.permissions() & fs::perms::all,
                      .bytes = std::move(bytes).str(),
                      .content = std::move(content)};
}

absl::Status InputFiles::AddTemplate(const std::string& path) {
  if (IsTemplate(path)) return absl::OkStatus();
  ASSIGN_OR_RETURN(TemplateFile file, ReadTemplate("--template", path));
  file.source = Absolute(path);
  file.place = PlaceFor(file.source);
  RETURN_IF_ERROR(Add(file.place, {Kind::kTemplate, file.source}));
  templates_.push_back(std::move(file));
  return absl::OkStatus();
}

absl::Status InputFiles::Bind(const v1::Spec& spec) {
  for (TemplateFile& file : templates_) RETURN_IF_ERROR(file.content.Bind(spec));
  return absl::OkStatus();
}

absl::Status InputFiles::AddCopy(const std::string& path) {
  if (path.empty()) return absl::InvalidArgumentError("--copy needs a path");
  const fs::path source = Absolute(path);
  return AddTree(source, PlaceFor(source), source);
}

absl::Status InputFiles::AddTree(const fs::path& source, const fs::path& place,
                                 const fs::path& root) {
  std::error_code error;
  // A link is followed where the user named it, or where a template lies behind it.
  const bool follow = source == root || entries_.contains(place);
  const fs::file_status status =
      follow ? fs::status(source, error) : fs::symlink_status(source, error);
  if (is_symlink(status)) {
    RETURN_IF_ERROR(Add(place, {Kind::kLink, TargetForCopy(source, root, error)}));
  } else if (is_regular_file(status)) {
    if (access(source.c_str(), R_OK) != 0) error = LastError();
    const Kind kind = MayBeRun(status.permissions()) ? Kind::kExecutable : Kind::kFile;
    if (!IsTemplate(source)) RETURN_IF_ERROR(Add(place, {kind, source}));
  } else if (is_directory(status)) {
    // A data folder, ours or one that is known by this file, changes as we run.
    if (source != root &&
        (source == data_ || access((source / "clients.lock").c_str(), F_OK) == 0)) {
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(Add(place, {Kind::kFolder, source}));
    for (fs::directory_iterator entry(source, error), end; entry != end; entry.increment(error)) {
      RETURN_IF_ERROR(AddTree(entry->path(), place / entry->path().filename(), root));
    }
  } else if (!error && source == root) {
    return Unreadable("--copy", source, "not a file or a folder");
  }
  return error ? Unreadable("--copy", source, error.message()) : absl::OkStatus();
}

absl::Status InputFiles::Add(const fs::path& place, const Entry& entry) {
  if (place.empty()) return absl::OkStatus();
  if (place.has_parent_path() && !(entries_.contains(place.parent_path()) &&
                                   entries_.at(place.parent_path()).kind == Kind::kFolder)) {
    RETURN_IF_ERROR(Add(place.parent_path(), {Kind::kFolder, cwd_ / place.parent_path()}));
  }
  const auto [present, added] = entries_.emplace(place, entry);
  Entry& other = present->second;
  if (added || other.source == entry.source) return absl::OkStatus();
  if (other.kind == Kind::kLink && entry.source == cwd_ / place) {  // The link is to be followed.
    other = entry;
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(other.source.native(), " and ",
                                                 entry.source.native(), " would both be ",
                                                 place.native(), " in a candidate's folder"));
}

std::optional<fs::path> InputFiles::FindPlace(const std::string& path) const {
  const fs::path source = Absolute(path);
  const auto found = entries_.find(PlaceFor(source));
  if (found == entries_.end()) return std::nullopt;
  if (found->second.source != source && found->second.kind != Kind::kLink) return std::nullopt;
  return found->first;
}

bool InputFiles::IsTemplate(const std::string& path) const {
  return std::ranges::find(templates_, Absolute(path), &TemplateFile::source) != templates_.end();
}

absl::Status InputFiles::Copy(const fs::path& folder) const {
  for (const auto& [place, entry] : entries_) {
    const fs::path target = folder / place;
    std::error_code error;
    if (entry.kind == Kind::kFolder) {
      fs::create_directory(target, error);
    } else if (entry.kind == Kind::kLink) {
      fs::create_symlink(entry.source, target, error);
    } else if (entry.kind == Kind::kFile) {
      fs::copy_file(entry.source, target, error);
    } else if (entry.kind == Kind::kExecutable) {
      const auto pause = PauseSpawning();
      fs::copy_file(entry.source, target, error);
    }
    if (error) {
      return absl::FailedPreconditionError(absl::StrCat(
          "cannot copy ", entry.source.native(), " to ", target.native(), ": ", error.message()));
    }
  }
  return absl::OkStatus();
}

absl::Status InputFiles::FillTemplates(const v1::Candidate& candidate,
                                       const fs::path& folder) const {
  for (const TemplateFile& file : templates_) {
    ASSIGN_OR_RETURN(const std::string bytes, file.content.Fill(candidate, cwd_.native()));
    const fs::path target = folder / file.place;
    if (const auto error = WriteNewFile(target, bytes, file.mode)) return Unwritable(target, error);
  }
  return absl::OkStatus();
}

}  // namespace genepool
