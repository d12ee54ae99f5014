add_executable(qtarget_bench_config EXCLUDE_FROM_ALL config_parsing.cpp)
target_link_libraries(qtarget_bench_config PRIVATE qtarget qtarget_internal)

find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  return()
endif()

add_executable(qtarget_bench EXCLUDE_FROM_ALL main.cpp plain_loops.cpp)
target_link_libraries(qtarget_bench PRIVATE qtarget qtarget_internal benchmark::benchmark)
# The loops to beat get every advantage that the portable library forgoes.
set_source_files_properties(plain_loops.cpp PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-ffast-math")
