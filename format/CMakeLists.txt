# The spellings and transport settings that the server and the clients share.
genepool_library(genepool_format
  SOURCES canonical_json.cc choice_text.cc csv.cc duration.cc enum_name.cc explanation_json.cc
          json.cc message_json.cc number.cc printable.cc suggestion.cc table.cc
          text_decoding.cc utf8.cc
  PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  PUBLIC genepool_proto absl::status absl::statusor absl::str_format absl::strings absl::time)
