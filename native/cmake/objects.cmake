# Compiles the native code into object libraries, which libssc and the Python extension share.

option(SSIMCODEC_WERROR "Treat compiler warnings as errors" OFF)
option(SSIMCODEC_PORTABLE "Build the portable path alone" OFF)
option(SSIMCODEC_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(MSVC)
  message(FATAL_ERROR "The kernels use GNU vector extensions, so MSVC and clang-cl cannot build "
    "them. Set CMAKE_GENERATOR=Ninja, CC=clang and CXX=clang++, or use MinGW.")
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
find_package(Threads REQUIRED)

get_filename_component(SSC_ROOT ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)

add_library(ssc_settings INTERFACE)
target_include_directories(ssc_settings INTERFACE ${SSC_ROOT} ${SSC_ROOT}/include)
target_link_libraries(ssc_settings INTERFACE Threads::Threads)
# Without contraction every float operation rounds once, so all paths give the same pixels.
target_compile_options(ssc_settings INTERFACE
  -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra -Wshadow -Wno-psabi)
if(SSIMCODEC_WERROR)
  target_compile_options(ssc_settings INTERFACE -Werror)
endif()
if(SSIMCODEC_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(ssc_settings INTERFACE ${sanitizers} -g -O1)
  target_link_options(ssc_settings INTERFACE ${sanitizers})
endif()

include(${CMAKE_CURRENT_LIST_DIR}/paths.cmake)

# Makes the object library <part>_<path> for each path, from the sources under some folders. Files
# named *.simd.cpp go into all of them, and the others into the portable one.
function(ssc_add_objects part)
  list(TRANSFORM ARGN REPLACE ".+" "${SSC_ROOT}/\\0/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  foreach(path IN LISTS SSC_PATHS)
    add_library(${part}_${path} OBJECT ${sources})
    target_link_libraries(${part}_${path} PRIVATE ssc_settings)
    target_compile_options(${part}_${path} PRIVATE ${SSC_FLAGS_${path}})
    list(FILTER sources INCLUDE REGEX "[.]simd[.]cpp$")
  endforeach()
endfunction()

# Links parts into a target, path by path. The linker keeps the first copy of a shared inline
# function, which must be the one that every CPU can run.
function(ssc_link_objects target)
  target_link_libraries(${target} PRIVATE $<BUILD_INTERFACE:ssc_settings>)
  foreach(path IN LISTS SSC_PATHS)
    foreach(part IN LISTS ARGN)
      target_sources(${target} PRIVATE $<TARGET_OBJECTS:${part}_${path}>)
    endforeach()
  endforeach()
endfunction()

ssc_add_objects(decoder common decoder)

file(GLOB weight_files CONFIGURE_DEPENDS ${SSC_ROOT}/models/*/*.bin)
set(embed_script ${CMAKE_CURRENT_LIST_DIR}/embed_weights.cmake)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/weights.cpp)
add_custom_command(OUTPUT ${embedded} DEPENDS ${weight_files} ${embed_script}
  COMMAND ${CMAKE_COMMAND} -DMODELS=${SSC_ROOT}/models -DOUTPUT=${embedded} -P ${embed_script}
  VERBATIM)
add_library(ssc_weights OBJECT ${embedded})
target_link_libraries(ssc_weights PRIVATE ssc_settings)
