genepool_test(format_test
  SOURCES canonical_json_test.cc duration_test.cc number_test.cc suggestion_test.cc
          text_decoding_test.cc
  LIBRARIES genepool_format)
