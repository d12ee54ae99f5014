# The programs of the guide, built from the public headers.
foreach(example first own_loop)
  add_executable(example_${example} ${PROJECT_SOURCE_DIR}/docs/examples/${example}.cpp)
  target_link_libraries(example_${example} PRIVATE qtarget::qtarget)
  target_compile_options(example_${example} PRIVATE -O0)
  add_test(NAME example_${example} COMMAND example_${example})
endforeach()
set_tests_properties(example_first PROPERTIES PASS_REGULAR_EXPRESSION "geometric +stable from every start +[0-9,]+ +converged")
set_tests_properties(example_own_loop PROPERTIES PASS_REGULAR_EXPRESSION "right\\) = 0\\.[78]")

add_test(NAME manual COMMAND ${NUMPY_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/manual_test.py)
set_tests_properties(manual PROPERTIES ENVIRONMENT QTARGET_COMMAND=$<TARGET_FILE:qtarget_command>)
