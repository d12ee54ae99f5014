find_package(Catch2 REQUIRED)

add_library(test_main STATIC support/main.cpp)
target_include_directories(test_main PUBLIC .)
target_link_libraries(test_main PUBLIC qtarget qtarget_internal Catch2::Catch2)
target_compile_definitions(test_main PUBLIC QTARGET_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# Tests spend their time in the library, and compile three times as fast without optimisation.
target_compile_options(test_main PUBLIC -O0)

# python3-numpy serves the system's Python, which need not be the first on the path. A conda
# environment's is found before it, through CMAKE_PREFIX_PATH.
find_program(NUMPY_PYTHON python3 HINTS /usr/bin REQUIRED)

# Each folder with files named *_test.cpp is one program, test_FOLDER.
file(GLOB folders CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
foreach(folder ${folders})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  if(sources)
    add_executable(test_${folder} ${sources})
    target_link_libraries(test_${folder} PRIVATE test_main)
    set_target_properties(test_${folder} PROPERTIES
                          UNITY_BUILD ${QTARGET_UNITY} UNITY_BUILD_BATCH_SIZE 0)
    add_test(NAME ${folder} COMMAND test_${folder})
  endif()
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()

find_program(CHROMIUM chromium)
if(NOT CHROMIUM OR NOT QTARGET_EMBEDS_CHART_JS)
  message(NOTICE "The report's tests need chromium and a local Chart.js, so they are skipped.")
  set_tests_properties(report PROPERTIES DISABLED ON)
endif()
