# Defines qtarget::utf8proc, for our own build and for the installed package. Debian and Ubuntu ship
# utf8proc without a CMake package. The target is left undefined if the library is missing.
find_library(UTF8PROC_LIBRARY utf8proc)
if(UTF8PROC_LIBRARY AND NOT TARGET qtarget::utf8proc)
  add_library(qtarget::utf8proc UNKNOWN IMPORTED)
  set_target_properties(qtarget::utf8proc PROPERTIES IMPORTED_LOCATION "${UTF8PROC_LIBRARY}")
endif()
