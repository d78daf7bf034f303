# Many sessions at once: their actors, threads and memory.
genepool_library(genepool_runtime
  SOURCES capacity.cc directory.cc residence.cc session_actor.cc thread_pool.cc
  PUBLIC genepool_session Threads::Threads
  PRIVATE genepool_base spdlog::spdlog)
