# Each folder depends only on those before it.
add_subdirectory(program)
add_subdirectory(workbook)
add_subdirectory(sheet)
add_subdirectory(terminal)
add_subdirectory(session)
add_subdirectory(commands)
add_subdirectory(compare)

genepool_library(genepool_cli
  SOURCES command_line.cc cores.cc
  PUBLIC genepool_cli_session
  PRIVATE genepool_commands genepool_compare CLI11::CLI11)
# Optimizing the parser would treble its compile time and save nothing.
set_source_files_properties(command_line.cc PROPERTIES COMPILE_OPTIONS -O0)

genepool_program(genepool SOURCES main.cc LIBRARIES genepool_cli absl::synchronization gRPC::gpr)
