# The instruction set is chosen once for a process, so each narrower one needs a run of its own.
foreach(instructions plain avx2)
  add_test(NAME sampling_${instructions} COMMAND test_sampling "[instructions]")
  set_tests_properties(sampling_${instructions} PROPERTIES
                       ENVIRONMENT QTARGET_INSTRUCTIONS=${instructions})
endforeach()
