genepool_library(genepool_commands
  SOURCES add_command.cc ask_command.cc change_commands.cc check_command.cc control_commands.cc
          dashboard_commands.cc explain_command.cc export_command.cc health_command.cc
          read_commands.cc tell_command.cc try_command.cc work_commands.cc
  PRIVATE genepool_base genepool_cli_session genepool_dashboard OpenSSL::Crypto)
