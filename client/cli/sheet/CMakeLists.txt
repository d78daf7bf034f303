# Writes sheets of candidates, and reads them as spreadsheets save them. No calls and no files.
genepool_library(genepool_sheet
  SOURCES blank_sheet.cc cell_text.cc cell_values.cc check.cc comparison.cc corrections.cc
          csv_reader.cc json_reader.cc layout.cc number_forms.cc results.cc sheet.cc
          start_points.cc table_reader.cc workbook_reader.cc
  PUBLIC genepool_proto genepool_workbook absl::status absl::statusor absl::strings
  PRIVATE genepool_format nlohmann_json::nlohmann_json PkgConfig::xxhash)
