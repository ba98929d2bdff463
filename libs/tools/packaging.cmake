# Installation, and packages through cpack.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/boost_si)
# A program written for one release works with every later one.
write_basic_package_version_file(boost_siConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(TARGETS boost_si EXPORT boost_siTargets)
install(EXPORT boost_siTargets NAMESPACE boost_si:: DESTINATION ${config_dir})
install(FILES libs/tools/boost_siConfig.cmake libs/tools/find_boost.cmake
  ${PROJECT_BINARY_DIR}/boost_siConfigVersion.cmake DESTINATION ${config_dir})
install(DIRECTORY libs/compiled DESTINATION ${config_dir})
install(DIRECTORY boost_si DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES README.md LICENSE_1_0.txt DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY doc example DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN CMakeLists.txt EXCLUDE)
install(FILES libs/tools/plot_solution.gp DESTINATION ${CMAKE_INSTALL_DATADIR}/boost_si)

set(CPACK_GENERATOR TGZ)
set(CPACK_PACKAGE_CONTACT "The boost_si maintainers")
set(CPACK_PACKAGE_FILE_NAME boost_si-${PROJECT_VERSION})
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE_1_0.txt)
set(CPACK_DEBIAN_PACKAGE_NAME libboost-si-dev)
set(CPACK_DEBIAN_PACKAGE_ARCHITECTURE all)
set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libboost-dev (>= 1.74) | libboost1.81-dev")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
include(CPack)
