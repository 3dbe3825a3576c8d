# The Python extension: libssc's code, the encoders' loops, and the bindings of both.
cmake_minimum_required(VERSION 3.20)
project(ssimcodec LANGUAGES CXX)

include(native/cmake/objects.cmake)
ssc_add_objects(encoder encoder)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

if(SSIMCODEC_SANITIZE)
  set(keep_symbols NOSTRIP)
endif()
file(GLOB bindings CONFIGURE_DEPENDS native/python/*.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS NOMINSIZE ${keep_symbols} ${bindings}
  $<TARGET_OBJECTS:ssc_weights>)
ssc_link_objects(_core decoder encoder)

install(TARGETS _core LIBRARY DESTINATION ssimcodec/_native)

# On request, the same objects make libssc and its test programs, so the tests compile little.
set(SSC_LIBRARY_TYPE SHARED)
set(SSC_ON_REQUEST EXCLUDE_FROM_ALL)
include(native/cmake/library.cmake)
include(native/tests/programs.cmake)
