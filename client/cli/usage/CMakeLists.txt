# What tells shells, editors and `man` how the command is used.
file(GLOB protos ${PROJECT_SOURCE_DIR}/proto/genepool/v1/*.proto)
add_custom_command(
  OUTPUT embedded.cc
  BYPRODUCTS spec.descriptors
  COMMAND protobuf::protoc -I${PROJECT_SOURCE_DIR}/proto --include_imports --include_source_info
          --descriptor_set_out=spec.descriptors genepool/v1/spec.proto
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=embedded.cc -DDESCRIPTORS=spec.descriptors
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake genepool.bash genepool.fish genepool.zsh ${protos}
  VERBATIM)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/embedded.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)

genepool_library(genepool_usage
  SOURCES completion.cc manual.cc shell_words.cc spec_schema.cc suggestions.cc
          ${CMAKE_CURRENT_BINARY_DIR}/embedded.cc
  PUBLIC absl::strings
  PRIVATE genepool_format nlohmann_json::nlohmann_json)
# Optimizing these would add to the build's time and save nothing.
target_compile_options(genepool_usage PRIVATE -O0)
