# A sanitized test links instrumented twins of the project's libraries, which are built beside the
# plain ones. So the test is compiled once, and the code that protoc writes is shared.

set(GENEPOOL_SANITIZER_address -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
# Protobuf lays out its maps differently when it sees this macro, and its library has not seen it.
set(GENEPOOL_SANITIZER_thread -fsanitize=thread -U__SANITIZE_THREAD__ -D_GLIBCXX_TSAN=1)
set(GENEPOOL_SANITIZER_fuzzer ${GENEPOOL_SANITIZER_address} -fsanitize=fuzzer-no-link)

# Bounds checks of containers see what AddressSanitizer cannot: an index within the capacity, or in
# the next row of a grid.
set(GENEPOOL_INSTRUMENTED -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set(GENEPOOL_TWIN_OPTIMIZATION -Og)
else()
  set(GENEPOOL_TWIN_OPTIMIZATION -O1)
endif()

# Libraries that get no twin. The linear algebra is all but wholly Eigen's, and slow to compile.
set(GENEPOOL_SHARED_BY_fuzzer genepool_model)
set(GENEPOOL_SHARED_BY_address genepool_model genepool_program_runner)
# These know no threads.
set(GENEPOOL_SHARED_BY_thread genepool_core genepool_explain genepool_format genepool_spec)

# Makes LIBRARY.SANITIZER, unless it exists.
function(_genepool_add_twin library sanitizer)
  set(twin ${library}.${sanitizer})
  if(TARGET ${twin})
    return()
  endif()
  get_target_property(folder ${library} SOURCE_DIR)
  get_target_property(sources ${library} SOURCES)
  list(TRANSFORM sources PREPEND ${folder}/)
  add_library(${twin} STATIC EXCLUDE_FROM_ALL ${sources})
  foreach(name IN ITEMS COMPILE_DEFINITIONS COMPILE_OPTIONS INCLUDE_DIRECTORIES LINK_LIBRARIES)
    foreach(property IN ITEMS ${name} INTERFACE_${name})
      get_property(value TARGET ${library} PROPERTY ${property})
      set_property(TARGET ${twin} PROPERTY ${property} "${value}")
    endforeach()
  endforeach()
  get_property(unity TARGET ${library} PROPERTY UNITY_BUILD)
  set_target_properties(${twin} PROPERTIES UNITY_BUILD "${unity}")
  target_compile_options(${twin} PRIVATE ${GENEPOOL_TWIN_OPTIMIZATION})
  genepool_sanitize(${twin} ${sanitizer})
endfunction()

# genepool_sanitize(TARGET address|thread|fuzzer)
# Instruments the target, and exchanges the libraries that it links for their twins.
function(genepool_sanitize target sanitizer)
  target_compile_options(${target} PRIVATE ${GENEPOOL_SANITIZER_${sanitizer}} ${GENEPOOL_INSTRUMENTED})
  target_link_options(${target} PRIVATE ${GENEPOOL_SANITIZER_${sanitizer}})
  get_property(ours GLOBAL PROPERTY GENEPOOL_LIBRARIES)
  list(REMOVE_ITEM ours ${GENEPOOL_SHARED_BY_${sanitizer}})
  foreach(property IN ITEMS LINK_LIBRARIES INTERFACE_LINK_LIBRARIES)
    get_property(links TARGET ${target} PROPERTY ${property})
    set(exchanged)
    foreach(link IN LISTS links)
      string(REGEX REPLACE "^\\$<LINK_ONLY:(.*)>$" "\\1" library "${link}")
      if(library IN_LIST ours)
        _genepool_add_twin(${library} ${sanitizer})
        string(REPLACE ${library} ${library}.${sanitizer} link "${link}")
      endif()
      list(APPEND exchanged "${link}")
    endforeach()
    set_property(TARGET ${target} PROPERTY ${property} "${exchanged}")
  endforeach()
endfunction()
