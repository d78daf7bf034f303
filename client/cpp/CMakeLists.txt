genepool_library(genepool_client
  SOURCES address.cc call_end.cc capture.cc channel.cc client.cc connection.cc credentials.cc
          embedded_server.cc lease_keeper.cc session_client.cc sleep.cc tell_streams.cc tls.cc
          worker.cc workload.cc
  PUBLIC genepool_proto absl::status absl::statusor absl::time
  PRIVATE genepool_format genepool_grpc absl::flat_hash_set absl::function_ref absl::random_random
          absl::strings OpenSSL::SSL Threads::Threads)
target_include_directories(genepool_client
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
