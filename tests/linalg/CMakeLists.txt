add_library(host_program STATIC host_program.cpp)
target_link_libraries(host_program PRIVATE Eigen3::Eigen)
target_link_libraries(test_linalg PRIVATE host_program)
