add_dependencies(test_resume qtarget_command)
target_compile_definitions(test_resume PRIVATE QTARGET_COMMAND="$<TARGET_FILE:qtarget_command>")

if(TARGET qtarget-mpi AND MPIEXEC_EXECUTABLE)
  add_dependencies(test_resume qtarget-mpi)
  target_compile_definitions(test_resume PRIVATE
    QTARGET_MPI="$<TARGET_FILE:qtarget-mpi>" MPIRUN="${MPIEXEC_EXECUTABLE}")
endif()
