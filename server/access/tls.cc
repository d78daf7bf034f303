#include "server/access/tls.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include <memory>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "base/status_macros.h"
#include "server/access/secret_file.h"

namespace genepool {
namespace {

template <auto release>
struct Releaser {
  void operator()(auto* object) const { release(object); }
};
using OwnedBio = std::unique_ptr<BIO, Releaser<BIO_free>>;
using OwnedCertificate = std::unique_ptr<X509, Releaser<X509_free>>;

OwnedBio BioOf(const std::string& pem) {
  return OwnedBio(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
}

// OpenSSL would otherwise ask on the terminal.
int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

std::vector<OwnedCertificate> CertificatesIn(const std::string& pem) {
  const OwnedBio bio = BioOf(pem);
  std::vector<OwnedCertificate> certificates;
  while (X509* next = PEM_read_bio_X509(bio.get(), nullptr, NoPassword, nullptr)) {
    certificates.emplace_back(next);
  }
  return certificates;
}

absl::Status UseIdentity(const Tls& pem, SSL_CTX& context) {
  const std::vector<OwnedCertificate> chain = CertificatesIn(pem.certificate);
  if (chain.empty()) return absl::InvalidArgumentError("--tls-cert has no certificate in PEM form");
  const std::unique_ptr<EVP_PKEY, Releaser<EVP_PKEY_free>> key(
      PEM_read_bio_PrivateKey(BioOf(pem.key).get(), nullptr, NoPassword, nullptr));
  if (key == nullptr) {
    return absl::InvalidArgumentError("--tls-key has no unencrypted private key in PEM form");
  }
  if (X509_check_private_key(chain[0].get(), key.get()) != 1) {
    return absl::InvalidArgumentError(
        "--tls-key is not the key of the first certificate in --tls-cert");
  }
  bool ok = SSL_CTX_use_certificate(&context, chain[0].get()) == 1 &&
            SSL_CTX_use_PrivateKey(&context, key.get()) == 1;
  for (size_t i = 1; ok && i < chain.size(); ++i) {
    ok = SSL_CTX_add1_chain_cert(&context, chain[i].get()) == 1;
  }
  if (ok) return absl::OkStatus();
  const char* cause = ERR_reason_error_string(ERR_peek_last_error());
  return absl::InvalidArgumentError(
      absl::StrCat("--tls-cert cannot be used: ", cause != nullptr ? cause : "OpenSSL refuses it"));
}

absl::Status TrustClients(const std::string& pem, SSL_CTX& context) {
  const std::vector<OwnedCertificate> authorities = CertificatesIn(pem);
  if (authorities.empty()) {
    return absl::InvalidArgumentError("--tls-client-ca has no certificate in PEM form");
  }
  for (const OwnedCertificate& authority : authorities) {
    X509_STORE_add_cert(SSL_CTX_get_cert_store(&context), authority.get());
    SSL_CTX_add_client_CA(&context, authority.get());
  }
  SSL_CTX_set_verify(&context, SSL_VERIFY_PEER, nullptr);
  // Without a name for its sessions, OpenSSL fails every client that resumes one.
  constexpr unsigned char kSessionContext[] = "genepool";
  SSL_CTX_set_session_id_context(&context, kSessionContext, sizeof(kSessionContext));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Tls> ReadTlsFiles(const Tls& paths) {
  if (paths.certificate.empty() != paths.key.empty()) {
    return absl::InvalidArgumentError("--tls-cert and --tls-key go together");
  }
  Tls pem;
  if (!paths.enabled()) {
    if (paths.client_ca.empty()) return pem;
    return absl::InvalidArgumentError("--tls-client-ca needs --tls-cert and --tls-key");
  }
  ASSIGN_OR_RETURN(pem.certificate, ReadSecretFile("--tls-cert", paths.certificate));
  ASSIGN_OR_RETURN(pem.key, ReadSecretFile("--tls-key", paths.key));
  if (!paths.client_ca.empty()) {
    ASSIGN_OR_RETURN(pem.client_ca, ReadSecretFile("--tls-client-ca", paths.client_ca));
    // An empty file must not turn the check of clients off.
    pem.client_ca += '\n';
  }
  const std::unique_ptr<SSL_CTX, Releaser<SSL_CTX_free>> trial(SSL_CTX_new(TLS_server_method()));
  RETURN_IF_ERROR(ConfigureTls(pem, *trial));
  return pem;
}

absl::Status ConfigureTls(const Tls& pem, SSL_CTX& context) {
  // Reading to the end of a file leaves an error behind, which a later call would take for its own.
  const absl::Cleanup forget = [] { ERR_clear_error(); };
  SSL_CTX_set_min_proto_version(&context, TLS1_2_VERSION);
  RETURN_IF_ERROR(UseIdentity(pem, context));
  return pem.client_ca.empty() ? absl::OkStatus() : TrustClients(pem.client_ca, context);
}

}  // namespace genepool
