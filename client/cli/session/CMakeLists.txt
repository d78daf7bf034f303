# The steps that commands share: reaching a server, and making, opening and evaluating a session.
genepool_library(genepool_cli_session
  SOURCES access.cc creation.cc evaluation.cc folder_keeping.cc history.cc output.cc
          replacement.cc security.cc settings.cc user_file.cc validation.cc
  PUBLIC genepool_program_runner genepool_sheet genepool_terminal)
