# The module qtarget._core. pip builds it through pyproject.toml, and tools/python/test in build/.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module
             ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cpp)
# From Python 3.12 on, pip builds one module that serves every later Python too.
nanobind_add_module(qtarget_python STABLE_ABI NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(qtarget_python PRIVATE qtarget_cli qtarget_internal)
# Our warnings are not for nanobind's own sources.
foreach(library nanobind-static nanobind-static-abi3)
  if(TARGET ${library})
    target_compile_options(${library} PRIVATE -w)
  endif()
endforeach()

# With the links below, PYTHONPATH=build/python imports the package without installing it.
set(package ${PROJECT_BINARY_DIR}/python/qtarget)
set_target_properties(qtarget_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS qtarget/*.py qtarget/*.pyi qtarget/py.typed)
list(APPEND modules ${CMAKE_CURRENT_SOURCE_DIR}/qtarget/_plots)
foreach(module ${modules})
  cmake_path(GET module FILENAME name)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()

install(TARGETS qtarget_python LIBRARY DESTINATION qtarget COMPONENT python EXCLUDE_FROM_ALL)
include(../package/licences.cmake)
qtarget_install_licences(qtarget COMPONENT python EXCLUDE_FROM_ALL)
file(GLOB terms ${nanobind_ROOT}/../../nanobind-*.dist-info/licenses/LICENSE)
install(FILES ${terms} DESTINATION qtarget/licences RENAME nanobind
        COMPONENT python EXCLUDE_FROM_ALL)
