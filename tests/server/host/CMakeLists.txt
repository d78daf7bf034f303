genepool_test(host_test
  SOURCES data_folder_test.cc detach_test.cc endpoint_test.cc quotas_test.cc
  LIBRARIES genepool_host)
