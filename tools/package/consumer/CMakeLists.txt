# A project of a user's, which takes qtarget from an installation or from a git repository.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(qtarget GIT_REPOSITORY ${REPOSITORY} GIT_TAG ${TAG})
  FetchContent_MakeAvailable(qtarget)
else()
  find_package(qtarget 0.1 REQUIRED)
endif()

add_executable(compare compare.cpp)
target_link_libraries(compare PRIVATE qtarget::qtarget)

add_library(renamed MODULE renamed.cpp)
target_link_libraries(renamed PRIVATE qtarget::plugin)
