# One session, for one thread at a time. Its clock and store are passed in.
genepool_library(genepool_session
  SOURCES advice.cc allowed_changes.cc asynchronous_pacing.cc change_log.cc checkpointer.cc
          description.cc front_keeper.cc gains.cc history_edit.cc ledger.cc leases.cc
          lockstep_pacing.cc messages.cc noisy_answer.cc pacing.cc parallelism.cc past_row.cc
          recount.cc session.cc source.cc timekeeper.cc told_results.cc
  PUBLIC genepool_journal absl::node_hash_map
  PRIVATE absl::random_random spdlog::spdlog)
