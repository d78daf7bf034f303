genepool_library(genepool_commands
  SOURCES ask_command.cc control_commands.cc dashboard_commands.cc health_command.cc
          read_commands.cc tell_command.cc work_commands.cc
  PRIVATE genepool_cli_session genepool_dashboard OpenSSL::Crypto)
