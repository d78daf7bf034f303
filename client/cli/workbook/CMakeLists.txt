# Reads and writes the cells of .xlsx files. It knows nothing of specs.
genepool_library(genepool_workbook
  SOURCES archive.cc number_style.cc reader.cc writer.cc
  PUBLIC genepool_format
  PRIVATE PkgConfig::libzip PkgConfig::pugixml ${XLSXWRITER_LIBRARY})
