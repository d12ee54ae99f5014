# The programs built on the library.
set_property(SOURCE bundle/qtarget.cpp TARGET_DIRECTORY qtarget
             APPEND PROPERTY COMPILE_DEFINITIONS QTARGET_VERSION="${PROJECT_VERSION}")
add_subdirectory(cli)
