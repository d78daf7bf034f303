genepool_test(contract_test SANITIZER address
  SOURCES algorithm_contract_test.cc asynchronous_contract_test.cc front_contract_test.cc
          recovery_contract_test.cc shape_contract_test.cc
  LIBRARIES genepool_session spdlog::spdlog)
