genepool_test(session_test SANITIZER address
  SOURCES
    ask_tell_test.cc asynchronous_test.cc batch_size_test.cc changed_history_test.cc fleet_test.cc
    format_test.cc front_test.cc lifecycle_test.cc quiet_log.cc simulation_test.cc
    slow_proposal_test.cc small_batch_test.cc stopping_test.cc
    explain_test.cc limits_test.cc mutated_requests_test.cc
  LIBRARIES genepool_service spdlog::spdlog)

genepool_test(threads_test SANITIZER thread
  SOURCES quiet_log.cc threads_test.cc
  LIBRARIES genepool_service spdlog::spdlog)
