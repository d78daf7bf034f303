# What `cmake --install` and CPack deliver, as the components "programs" and "development".
include(CMakePackageConfigHelpers)

install(TARGETS genepool genepool-server COMPONENT programs)

# The command writes its own manual, from the description of its options.
add_custom_command(
  OUTPUT genepool.1.gz
  COMMAND genepool __manual > genepool.1
  COMMAND gzip -9 --no-name --force genepool.1
  DEPENDS genepool
  VERBATIM)
add_custom_target(genepool_manual ALL DEPENDS genepool.1.gz)
install(FILES ${PROJECT_BINARY_DIR}/genepool.1.gz
  DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT programs)

install(FILES client/cli/usage/genepool.bash RENAME genepool
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions COMPONENT programs)
install(FILES client/cli/usage/genepool.zsh RENAME _genepool
  DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions COMPONENT programs)
install(FILES client/cli/usage/genepool.fish
  DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d COMPONENT programs)

foreach(name IN ITEMS client format grpc proto)
  set_target_properties(genepool_${name} PROPERTIES EXPORT_NAME ${name})
  install(TARGETS genepool_${name} EXPORT genepool
    ARCHIVE COMPONENT development
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endforeach()

install(
  DIRECTORY client/cpp/include/genepool proto/genepool ${PROJECT_BINARY_DIR}/generated/genepool
  TYPE INCLUDE COMPONENT development
  FILES_MATCHING PATTERN *.h PATTERN *.proto)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/genepool)
install(EXPORT genepool FILE genepool-targets.cmake NAMESPACE genepool::
  DESTINATION ${package_folder} COMPONENT development)
configure_package_config_file(cmake/genepool-config.cmake.in genepool-config.cmake
  INSTALL_DESTINATION ${package_folder} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(genepool-config-version.cmake COMPATIBILITY SameMinorVersion)
install(
  FILES ${PROJECT_BINARY_DIR}/genepool-config.cmake
        ${PROJECT_BINARY_DIR}/genepool-config-version.cmake
  DESTINATION ${package_folder} COMPONENT development)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "Genepool maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Evolutionary optimization as a service")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)

set(CPACK_DEBIAN_PROGRAMS_PACKAGE_NAME genepool)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PROGRAMS_DESCRIPTION "The genepool command and genepool-server.")
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SHLIBDEPS ON)

set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_NAME libgenepool-dev)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEVELOPMENT_DESCRIPTION "The C++ client library and the .proto files.")
# gRPC's CMake package fails to load without its protoc plugins.
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS
  "genepool (= ${PROJECT_VERSION})" libabsl-dev libgrpc++-dev "libprotobuf-dev (>= ${Protobuf_VERSION})"
  protobuf-compiler-grpc)
list(JOIN CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS ", " CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS)
include(CPack)
