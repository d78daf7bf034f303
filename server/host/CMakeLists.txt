# The process around the service: its flags, folder, address, log, start and stop.
genepool_library(genepool_host
  SOURCES backup.cc copy.cc data_folder.cc detach.cc flags.cc folder_reader.cc
          leadership.cc logging.cc
          machine_memory.cc mounts.cc private_socket.cc serve.cc server_record.cc stop_watcher.cc
  PUBLIC genepool_access genepool_base genepool_store
  PRIVATE genepool_http genepool_rpc CLI11::CLI11 nlohmann_json::nlohmann_json spdlog::spdlog)
