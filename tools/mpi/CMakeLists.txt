set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI QUIET COMPONENTS CXX)
if(NOT MPI_CXX_FOUND)
  message(STATUS "MPI is not found, so qtarget-mpi is left out")
  return()
endif()

add_executable(qtarget-mpi assistant.cpp dealer.cpp mailbox.cpp main.cpp placement.cpp)
target_link_libraries(qtarget-mpi PRIVATE qtarget_cli qtarget_internal MPI::MPI_CXX)
set_target_properties(qtarget-mpi PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} UNITY_BUILD ${QTARGET_UNITY})
