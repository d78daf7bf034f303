# Each folder depends only on those before it.
add_subdirectory(program)
add_subdirectory(workbook)
add_subdirectory(sheet)
add_subdirectory(terminal)
add_subdirectory(session)
add_subdirectory(commands)
add_subdirectory(compare)
add_subdirectory(usage)

genepool_library(genepool_cli
  SOURCES command_line.cc parser_usage.cc session_names.cc
  PUBLIC genepool_cli_session genepool_usage
  PRIVATE genepool_commands genepool_compare CLI11::CLI11)
# Optimizing the parser would treble its compile time and save nothing.
target_compile_options(genepool_cli PRIVATE -O0)

genepool_program(genepool SOURCES main.cc LIBRARIES genepool_cli absl::synchronization gRPC::gpr)
