add_test(NAME witnesses
         COMMAND ${NUMPY_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/witnesses.py $<TARGET_FILE:qtarget_command>)
