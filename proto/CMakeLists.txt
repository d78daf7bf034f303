genepool_messages(genepool_proto ROOT ${CMAKE_CURRENT_SOURCE_DIR}
  PROTOS genepool/v1/algorithms.proto genepool/v1/operators.proto
         genepool/v1/optimizer.proto genepool/v1/session.proto
         genepool/v1/spec.proto)

genepool_messages(genepool_grpc GRPC ROOT ${CMAKE_CURRENT_SOURCE_DIR}
  PROTOS genepool/v1/optimizer.proto)
target_link_libraries(genepool_grpc PUBLIC genepool_proto gRPC::grpc++)
