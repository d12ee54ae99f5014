# Defines qtarget_layer, which makes one layer of the library a target of its own.
#
# All the layers lie side by side in lib/, so lib/ cannot be on a layer's include path. Instead, each
# layer gets a folder of symbolic links to its own headers, under layers/ in the build folder, and
# passes that folder on to the layers that use it.

#   USES          the layers directly below it
#   PUBLIC        its headers under include/qtarget/
#   FOLDER        where its sources are, if not in lib/NAME. Its public headers are in include/ there.
#   RUNS_ONCE     it runs briefly, and is built for a short build rather than for speed
#   FILE_BY_FILE  it stays out of the unity build
function(qtarget_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "RUNS_ONCE;FILE_BY_FILE" FOLDER "USES;PUBLIC")
  set(target qtarget_layer_${name})
  set(links ${PROJECT_BINARY_DIR}/layers/${name}/lib)
  file(REMOVE_RECURSE ${links})
  file(MAKE_DIRECTORY ${links}/qtarget/detail)
  if(layer_FOLDER)
    set(visible ${links} ${layer_FOLDER}/include)
  else()
    set(visible ${links})
    set(layer_FOLDER ${CMAKE_CURRENT_SOURCE_DIR}/${name})
    file(CREATE_LINK ${layer_FOLDER} ${links}/${name} SYMBOLIC)
  endif()
  foreach(header ${layer_PUBLIC})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/include/qtarget/${header}
         ${links}/qtarget/${header} SYMBOLIC)
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY qtarget_placed_headers ${layer_PUBLIC})

  # The headers are a target apart from the objects, so that all the layers compile in parallel.
  list(TRANSFORM layer_USES REPLACE "(.+)" "qtarget_layer_\\1_headers")
  add_library(${target}_headers INTERFACE)
  target_include_directories(${target}_headers INTERFACE ${visible})
  target_link_libraries(${target}_headers INTERFACE ${layer_USES})

  file(GLOB sources CONFIGURE_DEPENDS ${layer_FOLDER}/*.cpp)
  add_library(${target} OBJECT ${sources})
  target_link_libraries(${target} PRIVATE ${target}_headers qtarget_dependencies)
  target_sources(qtarget PRIVATE $<TARGET_OBJECTS:${target}>)
  if(layer_RUNS_ONCE)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
    if(PROJECT_IS_TOP_LEVEL AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
      # At -O1, GCC 15 wrongly takes the copy of a std::variant to read an uninitialised string.
      target_compile_options(${target} PRIVATE -Wno-maybe-uninitialized)
    endif()
  endif()
  if(QTARGET_UNITY AND NOT layer_FILE_BY_FILE)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endfunction()

function(qtarget_require_every_header_in_a_layer)
  file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/include/qtarget
       include/qtarget/*.hpp)
  get_property(placed DIRECTORY PROPERTY qtarget_placed_headers)
  list(REMOVE_ITEM headers ${placed})
  if(headers)
    message(FATAL_ERROR "Add ${headers} to the PUBLIC list of a layer in lib/CMakeLists.txt.")
  endif()
endfunction()
