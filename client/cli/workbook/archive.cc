#include "client/cli/workbook/archive.h"

#include <zip.h>

#include <memory>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace genepool::workbook {
namespace {

constexpr absl::string_view kZipSignature = "PK\x03\x04";
constexpr absl::string_view kCompoundSignature = "\xD0\xCF\x11\xE0";

absl::Status Encrypted() {
  return absl::InvalidArgumentError("this workbook is encrypted; save it without a password");
}

// Office wraps an encrypted workbook in a compound file, whose directory has its names in UTF-16.
bool WrapsEncryptedPackage(absl::string_view bytes) {
  std::string name;
  for (const char letter : absl::string_view("EncryptedPackage")) name += {letter, '\0'};
  return absl::StrContains(bytes, name);
}

absl::StatusOr<std::string> Unpack(zip_t* archive, const std::string& path, size_t& budget) {
  zip_stat_t entry;
  if (zip_stat(archive, path.c_str(), ZIP_FL_NOCASE, &entry) != 0) {
    return absl::NotFoundError(path);
  }
  if (entry.encryption_method != ZIP_EM_NONE) return Encrypted();
  if (entry.size > budget) return UnpacksTooFar();
  budget -= entry.size;
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(archive, entry.index, 0), zip_fclose);
  std::string content(entry.size, '\0');
  // Reading on tests the checksum, and that the part is no larger than it says.
  char beyond = 0;
  if (file == nullptr ||
      zip_fread(file.get(), content.data(), content.size()) != std::ssize(content) ||
      zip_fread(file.get(), &beyond, 1) != 0) {
    return NotXlsx("a part of it is damaged");
  }
  return content;
}

}  // namespace

bool IsArchive(absl::string_view bytes) {
  return absl::StartsWith(bytes, kZipSignature) || absl::StartsWith(bytes, kCompoundSignature);
}

absl::StatusOr<Parts> OpenArchive(absl::string_view bytes) {
  if (absl::StartsWith(bytes, kCompoundSignature)) {
    return WrapsEncryptedPackage(bytes) ? Encrypted() : NotXlsx("it is in the old .xls format");
  }
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  zip_t* opened = source != nullptr ? zip_open_from_source(source, ZIP_RDONLY, nullptr) : nullptr;
  if (opened == nullptr) {
    zip_source_free(source);
    return NotXlsx("it is damaged or cut short");
  }
  return Parts([archive = std::shared_ptr<zip_t>(opened, zip_discard),
                budget = kMostUnpackedBytes](const std::string& path) mutable {
    return Unpack(archive.get(), path, budget);
  });
}

absl::Status NotXlsx(absl::string_view cause) {
  return absl::InvalidArgumentError(
      absl::StrCat("this is no .xlsx workbook that can be read: ", cause,
                   "; save it as CSV or as an Excel workbook (.xlsx)"));
}

absl::Status UnpacksTooFar() {
  return absl::InvalidArgumentError(
      absl::StrCat("this workbook unpacks to more than the limit of ", kMostUnpackedBytes >> 20,
                   " MiB; save just the rows that are needed, or save them as CSV"));
}

}  // namespace genepool::workbook
