# Defines qtarget::qtarget, for programs, and qtarget::plugin, for plug-ins.
include(CMakeFindDependencyMacro)
find_dependency(fmt)
find_dependency(Iconv)
find_dependency(Threads)
find_dependency(yaml-cpp)

include(${CMAKE_CURRENT_LIST_DIR}/qtarget-utf8proc.cmake)
if(NOT TARGET qtarget::utf8proc)
  set(qtarget_FOUND FALSE)
  set(qtarget_NOT_FOUND_MESSAGE
      "qtarget needs the library utf8proc. On Debian or Ubuntu, install libutf8proc-dev.")
  return()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/qtarget-targets.cmake)
