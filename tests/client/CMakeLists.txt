add_subdirectory(cli/program)

genepool_test(cli_test
  SOURCES cli/command_line_test.cc cli/output_test.cc
  LIBRARIES genepool_cli genepool_format nlohmann_json::nlohmann_json)

genepool_test(client_test
  SOURCES cpp/address_test.cc cpp/client_test.cc cpp/worker_test.cc
  LIBRARIES genepool_client)
target_compile_definitions(client_test PRIVATE GENEPOOL_SERVER_PATH="$<TARGET_FILE:genepool-server>")
add_dependencies(client_test genepool-server)
