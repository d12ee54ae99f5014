# python3-numpy serves the system's Python, which need not be the first on the path.
find_program(NUMPY_PYTHON python3 HINTS /usr/bin REQUIRED)
add_test(NAME witnesses
         COMMAND ${NUMPY_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/witnesses.py $<TARGET_FILE:qtarget_command>)
