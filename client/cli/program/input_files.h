#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/cli/program/program.h"
#include "client/cli/program/template.h"

namespace genepool {

// The templates and copies that a fresh folder starts with. Each has a place there: its path from
// the caller's folder, or its bare name if it lies outside that folder.
class InputFiles {
 public:
  struct TemplateFile {
    std::filesystem::path source;
    std::filesystem::path place;
    std::filesystem::perms mode;
    std::string bytes;
    Template content;
  };

  // Reads the templates and lists the copies.
  static absl::StatusOr<InputFiles> Load(const ProgramOptions& options,
                                         const std::filesystem::path& cwd);

  // `flag` is for messages. It has no place yet.
  static absl::StatusOr<TemplateFile> ReadTemplate(absl::string_view flag, const std::string& path);

  const std::vector<TemplateFile>& templates() const { return templates_; }
  absl::Status Bind(const v1::Spec& spec);

  // The place of the template or copy that `path` names in the caller's folder.
  std::optional<std::filesystem::path> FindPlace(const std::string& path) const;
  bool IsTemplate(const std::string& path) const;

  // Makes the folders, links and copies.
  absl::Status Copy(const std::filesystem::path& folder) const;
  absl::Status FillTemplates(const v1::Candidate& candidate,
                             const std::filesystem::path& folder) const;

 private:
  enum class Kind { kFolder, kFile, kExecutable, kLink, kTemplate };
  struct Entry {
    Kind kind;
    // What it is made from; of a link, the target.
    std::filesystem::path source;
  };

  std::filesystem::path Absolute(const std::string& path) const;
  std::filesystem::path PlaceFor(const std::filesystem::path& source) const;
  absl::Status AddTemplate(const std::string& path);
  absl::Status AddCopy(const std::string& path);
  absl::Status AddTree(const std::filesystem::path& source, const std::filesystem::path& place,
                       const std::filesystem::path& root);
  absl::Status Add(const std::filesystem::path& place, const Entry& entry);

  std::filesystem::path cwd_;
  std::filesystem::path data_;
  std::vector<TemplateFile> templates_;
  // By place, so that a folder comes before what it holds.
  std::map<std::filesystem::path, Entry> entries_;
};

}  // namespace genepool
