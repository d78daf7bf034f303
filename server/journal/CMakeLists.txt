genepool_messages(genepool_records ROOT ${PROJECT_SOURCE_DIR} PROTOS server/journal/records.proto)
target_link_libraries(genepool_records PUBLIC genepool_proto)

# A session's records and their format.
genepool_library(genepool_journal
  SOURCES candidate_batch.cc features.cc journal.cc
  PUBLIC genepool_core genepool_records genepool_store)
