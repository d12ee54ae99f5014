# The programs built on the library.
add_subdirectory(cli)
add_subdirectory(mpi)

# What a plug-in links: the headers alone. Its calls are served by the program that loads it.
add_library(qtarget_plugin INTERFACE)
add_library(qtarget::plugin ALIAS qtarget_plugin)
set_target_properties(qtarget_plugin PROPERTIES EXPORT_NAME plugin)
get_target_property(public_headers qtarget INTERFACE_INCLUDE_DIRECTORIES)
target_include_directories(qtarget_plugin INTERFACE ${public_headers})
target_compile_features(qtarget_plugin INTERFACE cxx_std_20)
if(APPLE)
  target_link_options(qtarget_plugin INTERFACE LINKER:-undefined,dynamic_lookup)
endif()
add_subdirectory(bench)
if(QTARGET_PYTHON)
  add_subdirectory(python)
endif()
