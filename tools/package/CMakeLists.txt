# What `cmake --install` and CPack deliver.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME main)

install(TARGETS qtarget qtarget_plugin EXPORT qtarget-targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
foreach(part ${parts})
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/${part}/include/ TYPE INCLUDE)
endforeach()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/qtarget)
# A program written against one release keeps working with every later one.
write_basic_package_version_file(qtarget-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT qtarget-targets NAMESPACE qtarget:: DESTINATION ${package_dir})
install(FILES qtarget-config.cmake qtarget-utf8proc.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/qtarget-config-version.cmake
        DESTINATION ${package_dir})

# Within another project, the library is all that is built.
if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

install(TARGETS qtarget_command)
if(TARGET qtarget-mpi)
  install(TARGETS qtarget-mpi COMPONENT mpi OPTIONAL)
endif()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/configs DESTINATION ${CMAKE_INSTALL_DATADIR}/qtarget)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ TYPE DOC)

include(licences.cmake)
qtarget_install_licences(${CMAKE_INSTALL_DOCDIR})

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_PACKAGE_CONTACT "The qtarget authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

# qtarget-mpi is a package of its own, so that the main one needs no MPI.
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL main)
set(CPACK_DEBIAN_MAIN_PACKAGE_NAME qtarget)
set(CPACK_DEBIAN_MAIN_DESCRIPTION "The command, the C++ library and example configs.")
# The library is static, so a program that links it links these too.
set(CPACK_DEBIAN_MAIN_PACKAGE_DEPENDS "libfmt-dev, libutf8proc-dev, libyaml-cpp-dev")
if(TARGET qtarget-mpi)
  list(APPEND CPACK_COMPONENTS_ALL mpi)
  set(CPACK_DEBIAN_MPI_DESCRIPTION "The command for several machines, qtarget-mpi.")
  set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "qtarget (= ${PROJECT_VERSION}), mpi-default-bin")
endif()
include(CPack)
