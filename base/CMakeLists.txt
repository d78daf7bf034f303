# Small utilities that know nothing of Genepool.
genepool_library(genepool_base
  SOURCES sha256.cc
  PUBLIC absl::status absl::statusor absl::strings
  PRIVATE OpenSSL::Crypto)
