# Who may do what: roles, tokens and certificates.
genepool_library(genepool_access
  SOURCES gate.cc role.cc tls.cc tokens.cc
  PUBLIC absl::status absl::statusor absl::strings
  PRIVATE genepool_base genepool_format OpenSSL::SSL spdlog::spdlog)
