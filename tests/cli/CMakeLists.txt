# The examples of docs/examples, built as a user would build them: from the public headers.
set(examples ${PROJECT_SOURCE_DIR}/docs/examples)
add_executable(example_program ${examples}/program.cpp)
target_link_libraries(example_program PRIVATE qtarget::qtarget)

add_library(example_plugin MODULE ${examples}/plugin.cpp)
target_link_libraries(example_plugin PRIVATE qtarget::plugin)
target_compile_options(example_plugin PRIVATE -O0)

add_library(outdated_plugin MODULE outdated_plugin.cpp)

target_link_libraries(test_cli PRIVATE qtarget_cli)
add_dependencies(test_cli qtarget_command example_program example_plugin outdated_plugin)
target_compile_definitions(test_cli PRIVATE
  QTARGET_COMMAND="$<TARGET_FILE:qtarget_command>"
  EXAMPLE_PROGRAM="$<TARGET_FILE:example_program>"
  EXAMPLE_PLUGIN="$<TARGET_FILE:example_plugin>"
  OUTDATED_PLUGIN="$<TARGET_FILE:outdated_plugin>")
