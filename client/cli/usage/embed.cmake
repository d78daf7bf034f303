# cmake -DOUTPUT=file.cc -DDESCRIPTORS=path -P embed.cmake
# Writes the definitions of embedded.h.
function(embed name path)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped ${bytes})
  string(APPEND definitions "absl::string_view ${name}() {
  static constexpr char kBytes[] = \"${escaped}\";
  return {kBytes, sizeof(kBytes) - 1};
}
")
  set(definitions "${definitions}" PARENT_SCOPE)
endfunction()

embed(BashScript ${CMAKE_CURRENT_LIST_DIR}/genepool.bash)
embed(ZshScript ${CMAKE_CURRENT_LIST_DIR}/genepool.zsh)
embed(FishScript ${CMAKE_CURRENT_LIST_DIR}/genepool.fish)
embed(SpecDescriptors ${DESCRIPTORS})

file(WRITE ${OUTPUT} "#include \"client/cli/usage/embedded.h\"

namespace genepool::cli {
${definitions}}  // namespace genepool::cli
")
