genepool_library(genepool_spec
  SOURCES document.cc document_builder.cc field_writer.cc json_parser.cc message_reader.cc node_json.cc
          scalars.cc spec_reader.cc yaml_parser.cc
  PUBLIC genepool_format absl::flat_hash_map
  PRIVATE absl::int128 nlohmann_json::nlohmann_json PkgConfig::yaml)
