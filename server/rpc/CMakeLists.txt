genepool_messages(genepool_health_proto ROOT ${CMAKE_CURRENT_SOURCE_DIR}
  PROTOS grpc/health/v1/health.proto)
genepool_messages(genepool_health_grpc GRPC ROOT ${CMAKE_CURRENT_SOURCE_DIR}
  PROTOS grpc/health/v1/health.proto)
target_link_libraries(genepool_health_grpc PUBLIC genepool_health_proto gRPC::grpc++)

genepool_library(genepool_rpc
  SOURCES calls.cc event_loop.cc guard.cc request_size.cc routes.cc rpc_server.cc
  PUBLIC genepool_base genepool_service
  PRIVATE genepool_access genepool_grpc genepool_health_grpc gRPC::grpc++_reflection spdlog::spdlog)
