# Runs the user's program on a candidate and reads its answer.
genepool_library(genepool_program_runner
  SOURCES answer.cc child.cc excerpt.cc exchange.cc init_process.cc input_files.cc json_line.cc
          kept_folders.cc launcher.cc mentions.cc number_format.cc patterns.cc program.cc
          reading.cc result_files.cc scratch_folder.cc spawn.cc stand_ins.cc template.cc
          transcript.cc
  PUBLIC genepool_proto absl::flat_hash_map absl::function_ref absl::status absl::statusor
         absl::strings absl::time
  PRIVATE genepool_format nlohmann_json::nlohmann_json PkgConfig::libre2 PkgConfig::xxhash
          Threads::Threads)
