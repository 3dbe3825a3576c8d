# libssc, the standalone decoder. It needs no Python.
cmake_minimum_required(VERSION 3.20)
project(ssc LANGUAGES C CXX)

option(BUILD_SHARED_LIBS "Build libssc as a shared library" ON)
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(cmake/objects.cmake)
if(BUILD_SHARED_LIBS)
  set(SSC_LIBRARY_TYPE SHARED)
else()
  set(SSC_LIBRARY_TYPE STATIC)
endif()
include(cmake/library.cmake)

add_executable(ssc_to_pam examples/ssc_to_pam.c)
target_link_libraries(ssc_to_pam PRIVATE ssc::ssc)

include(tests/programs.cmake)
