cmake_minimum_required(VERSION 3.21)
project(qtarget VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Linear Q-learning with target networks, beside its deterministic twins")

option(QTARGET_TESTS "Build the tests" OFF)
option(QTARGET_PYTHON "Build the Python module" OFF)
option(QTARGET_WERROR "Treat compiler warnings as errors" OFF)
option(QTARGET_UNITY "Compile each layer as one file, which shortens a full build" ON)
option(QTARGET_INSTALL "Provide the install and package targets" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER "")
  endif()
  # The hot loops are vectorised by hand, so -O3 would only lengthen the build.
  string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
add_compile_options($<$<BOOL:${QTARGET_WERROR}>:-Werror>)
if(NOT APPLE)
  add_compile_options(-fno-semantic-interposition)
endif()
# On ARM a compiler may fuse any product with a sum, whereas on x86-64 only the kernels that ask for
# it are fused. Without fusing, the samples and the plain kernels give the same bits on both.
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  add_compile_options(-ffp-contract=off)
endif()

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED CONFIG)
find_package(yaml-cpp REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)
find_path(UTF8PROC_INCLUDE_DIR utf8proc.h REQUIRED)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)
include(tools/package/qtarget-utf8proc.cmake)
set(linked_libraries fmt::fmt $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>
                     qtarget::utf8proc Iconv::Iconv Threads::Threads ${CMAKE_DL_LIBS})

# The libraries that our own sources compile against. None of them shows in the public headers.
add_library(qtarget_dependencies INTERFACE)
target_include_directories(qtarget_dependencies SYSTEM INTERFACE
  ${FAST_FLOAT_INCLUDE_DIR} ${UTF8PROC_INCLUDE_DIR})
target_link_libraries(qtarget_dependencies INTERFACE
  Eigen3::Eigen Boost::headers nlohmann_json::nlohmann_json ${linked_libraries})
# Eigen splits its products into blocks by the sizes of the caches, and the rounding follows the
# blocks. So the sizes are fixed here and not detected. The namespace is renamed, since a program that
# uses Eigen itself would otherwise share those sizes, and Eigen's compiled code, with the library.
target_compile_definitions(qtarget_dependencies INTERFACE
  Eigen=QtargetEigen EIGEN_DONT_PARALLELIZE EIGEN_NO_CPUID EIGEN_DEFAULT_L1_CACHE_SIZE=32768
  EIGEN_DEFAULT_L2_CACHE_SIZE=524288 EIGEN_DEFAULT_L3_CACHE_SIZE=8388608)

# The library that users link. lib/CMakeLists.txt adds the objects of each layer to it.
add_library(qtarget STATIC)
add_library(qtarget::qtarget ALIAS qtarget)
target_compile_features(qtarget PUBLIC cxx_std_20)
set(parts lib envs agents)
foreach(part ${parts})
  target_include_directories(qtarget PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/${part}/include>)
endforeach()
target_link_libraries(qtarget PRIVATE ${linked_libraries})
add_subdirectory(lib)

# The tools and the tests stand above every layer, and so see the private headers of all of them.
add_library(qtarget_internal INTERFACE)
target_include_directories(qtarget_internal INTERFACE lib)
target_link_libraries(qtarget_internal INTERFACE qtarget_dependencies)

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(tools)
else()
  add_subdirectory(tools EXCLUDE_FROM_ALL)
endif()
if(QTARGET_INSTALL)
  add_subdirectory(tools/package)
endif()
if(QTARGET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
