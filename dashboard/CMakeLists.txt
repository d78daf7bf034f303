# The page, its routes, and an HTTP server with its guards, for the server and the command alike.

find_file(GENEPOOL_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED
  DOC "Chart.js 3, minified")
file(GLOB dashboard_files CONFIGURE_DEPENDS page/*.css page/*.html page/*.js
  page/*.svg)
add_custom_command(
  OUTPUT files.cc
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=files.cc "-DFILES=${dashboard_files}"
          -DCHART_JS=${GENEPOOL_CHART_JS} -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${dashboard_files} ${GENEPOOL_CHART_JS}
  VERBATIM)
# Apart, so that a change to a page compiles nothing else.
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/files.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)

genepool_library(genepool_dashboard
  SOURCES changes.cc dashboard_routes.cc download.cc history_routes.cc http_connection.cc
          replies.cc report.cc single_page.cc site.cc ${CMAKE_CURRENT_BINARY_DIR}/files.cc
  PUBLIC genepool_base genepool_format PkgConfig::httplib
  PRIVATE OpenSSL::SSL)
