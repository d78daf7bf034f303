# Each folder depends only on those before it.
add_subdirectory(spec)
add_subdirectory(store)
add_subdirectory(journal)
add_subdirectory(session)
add_subdirectory(runtime)
add_subdirectory(service)
add_subdirectory(access)
add_subdirectory(http)
add_subdirectory(rpc)
add_subdirectory(host)

genepool_program(genepool-server
  SOURCES main.cc
  LIBRARIES genepool_host absl::synchronization spdlog::spdlog gRPC::gpr)
