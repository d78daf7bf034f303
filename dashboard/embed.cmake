# cmake -DOUTPUT=file.cc -DFILES=a;b -DCHART_JS=path -P embed.cmake
# Writes the definition of EmbeddedFiles() of dashboard/files.h.
function(embed name path)
  file(READ ${path} content)
  string(APPEND entries "    {\"${name}\", R\"genepool_file(${content})genepool_file\"sv},\n")
  set(entries "${entries}" PARENT_SCOPE)
endfunction()

embed(chart.js ${CHART_JS})
foreach(path IN LISTS FILES)
  cmake_path(GET path FILENAME name)
  embed(${name} ${path})
endforeach()

file(WRITE ${OUTPUT} "#include \"dashboard/files.h\"

namespace genepool {

std::span<const EmbeddedFile> EmbeddedFiles() {
  using namespace std::string_view_literals;
  static constexpr EmbeddedFile kFiles[] = {
${entries}  };
  return kFiles;
}

}  // namespace genepool
")
