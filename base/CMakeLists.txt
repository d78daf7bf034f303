# Small utilities that know nothing of Genepool.
genepool_library(genepool_base
  SOURCES endpoint.cc listener.cc quotas.cc sha256.cc
  PUBLIC absl::status absl::statusor absl::strings Threads::Threads
  PRIVATE absl::function_ref OpenSSL::Crypto)
