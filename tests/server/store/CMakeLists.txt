# The tests of PostgreSQL share one, which takes seconds to start.
genepool_test(store_test SANITIZER address TOGETHER *Postgres*
  SOURCES group_sync_test.cc postgres_store_test.cc sqlite_store_test.cc store_contract_test.cc
  LIBRARIES genepool_store)
target_compile_definitions(store_test PRIVATE
  GENEPOOL_POSTGRES_SCRIPT="${PROJECT_SOURCE_DIR}/tests/support/postgres.sh")
