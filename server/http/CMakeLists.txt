genepool_library(genepool_http
  SOURCES api.cc dashboard.cc http_server.cc
  PRIVATE genepool_access genepool_dashboard genepool_service genepool_spec OpenSSL::SSL)
