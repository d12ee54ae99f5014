# Installs our licence, and those of the code that is compiled in or bundled, into a folder. Further
# arguments go to install().
function(qtarget_install_licences folder)
  file(READ ${PROJECT_SOURCE_DIR}/LICENSE licence)
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/copyright.in copyright @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/copyright DESTINATION ${folder} ${ARGN})
  foreach(package libjs-chart.js libeigen3-dev libboost-dev libcli11-dev libfast-float-dev
                  libfmt-dev libutf8proc-dev libyaml-cpp-dev nlohmann-json3-dev)
    get_filename_component(terms /usr/share/doc/${package}/copyright REALPATH)
    install(FILES ${terms} DESTINATION ${folder}/licences RENAME ${package} OPTIONAL ${ARGN})
  endforeach()
endfunction()
