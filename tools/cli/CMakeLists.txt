find_package(CLI11 2.1 REQUIRED)

# `qtarget init` carries configs/ within it, so that it works wherever the command is installed.
set(configs ${PROJECT_SOURCE_DIR}/configs)
file(GLOB_RECURSE examples CONFIGURE_DEPENDS RELATIVE ${configs} ${configs}/*.yaml ${configs}/*.csv)
set(entries "")
foreach(example ${examples})
  file(READ ${configs}/${example} text)
  string(APPEND entries "{\"${example}\", R\"example(${text})example\"},\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${configs}/${example})
endforeach()
file(CONFIGURE OUTPUT examples.inc CONTENT "@entries@" @ONLY)

add_library(qtarget_cli STATIC
  arguments.cpp command.cpp console.cpp init.cpp interrupts.cpp out_folder.cpp)
target_include_directories(qtarget_cli PUBLIC ${PROJECT_SOURCE_DIR}/tools
                                       PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(qtarget_cli PUBLIC qtarget PRIVATE qtarget_internal CLI11::CLI11)
# A plug-in may call any part of the library, so a program that loads one holds and exports it all.
if(APPLE)
  target_link_options(qtarget_cli INTERFACE "LINKER:-export_dynamic,-force_load,$<TARGET_FILE:qtarget>")
else()
  target_link_options(qtarget_cli INTERFACE
    "LINKER:--export-dynamic,--whole-archive,$<TARGET_FILE:qtarget>,--no-whole-archive")
endif()
# Optimising CLI11 and the rest would lengthen the first build, to save microseconds.
target_compile_options(qtarget_cli PRIVATE -O0)
set_target_properties(qtarget_cli PROPERTIES UNITY_BUILD ${QTARGET_UNITY})

add_executable(qtarget_command main.cpp)
target_link_libraries(qtarget_command PRIVATE qtarget_cli)
set_target_properties(qtarget_command PROPERTIES
  OUTPUT_NAME qtarget RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
