#include "client/cpp/credentials.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

namespace fs = std::filesystem;

constexpr size_t kLargestCredentialFile = size_t{4} << 20;
// gRPC servers take 8 KiB of metadata.
constexpr size_t kLongestToken = 4096;
constexpr absl::string_view kByteOrderMark = "\xEF\xBB\xBF";

absl::StatusOr<std::string> ReadCredentialFile(absl::string_view what, const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text;
  std::array<char, 4096> block{};
  while (file && text.size() <= kLargestCredentialFile) {
    file.read(block.data(), block.size());
    text.append(block.data(), static_cast<size_t>(file.gcount()));
  }
  if (file.eof()) return std::string(absl::StripPrefix(text, kByteOrderMark));
  const std::string cause = file ? "it is too large" : std::generic_category().message(errno);
  return absl::InvalidArgumentError(
      absl::StrCat("cannot read the ", what, " ", path.string(), ": ", cause));
}

// No error quotes the text.
absl::StatusOr<std::string> CleanToken(absl::string_view text, absl::string_view source) {
  const absl::string_view token =
      absl::StripAsciiWhitespace(absl::StripPrefix(text, kByteOrderMark));
  if (token.empty()) return absl::InvalidArgumentError(absl::StrCat(source, " is empty"));
  if (token.size() > kLongestToken || !std::ranges::all_of(token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(absl::StrCat(source, " must be one word of at most ",
                                                   kLongestToken,
                                                   " ASCII characters, without the role"));
  }
  return std::string(token);
}

absl::StatusOr<std::string> LoadToken(const SecurityOptions& options) {
  if (options.token_file.empty()) {
    return options.token.empty() ? std::string() : CleanToken(options.token, "the token");
  }
  if (!options.token.empty()) {
    return absl::InvalidArgumentError("give a token or a token file, not both");
  }
  ASSIGN_OR_RETURN(const std::string text, ReadCredentialFile("token file", options.token_file));
  return CleanToken(text, "the token in " + options.token_file.string());
}

absl::StatusOr<std::string> ReadCertificates(absl::string_view what, const fs::path& path) {
  ASSIGN_OR_RETURN(std::string pem, ReadCredentialFile(what, path));
  if (HoldsCertificates(pem)) return pem;
  return absl::InvalidArgumentError(
      absl::StrCat("the ", what, " ", path.string(), " is not a certificate in PEM form"));
}

absl::StatusOr<TlsSettings> LoadTls(const SecurityOptions& options) {
  TlsSettings tls{.name = options.tls_name};
  if (options.tls_ca.empty()) {
    tls.roots = ReadCredentialFile("system's roots", SystemRootsFile()).value_or("");
  } else {
    ASSIGN_OR_RETURN(tls.roots, ReadCertificates("CA file", options.tls_ca));
  }
  if (options.client_cert.empty() != options.client_key.empty()) {
    return absl::InvalidArgumentError("a client certificate and its key must be given together");
  }
  if (options.client_cert.empty()) return tls;
  ASSIGN_OR_RETURN(tls.certificate, ReadCertificates("client certificate", options.client_cert));
  ASSIGN_OR_RETURN(tls.key, ReadCredentialFile("client key", options.client_key));
  if (const absl::Status status = CheckKey(tls); !status.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the client key ", options.client_key.string(), " ", status.message()));
  }
  return tls;
}

}  // namespace

absl::StatusOr<Credentials> Credentials::Load(const SecurityOptions& options) {
  Credentials credentials;
  ASSIGN_OR_RETURN(credentials.token, LoadToken(options));
  if (options.tls || !options.tls_ca.empty() || !options.tls_name.empty() ||
      !options.client_cert.empty() || !options.client_key.empty()) {
    ASSIGN_OR_RETURN(credentials.tls, LoadTls(options));
  }
  return credentials;
}

}  // namespace genepool
