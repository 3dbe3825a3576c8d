cmake_minimum_required(VERSION 3.20)
project(ssimcodec LANGUAGES CXX)

option(SSIMCODEC_WERROR "Treat compiler warnings as errors" OFF)
option(SSIMCODEC_PORTABLE "Build the portable path alone, as on a CPU that is not x86" OFF)
option(SSIMCODEC_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

set(native ${CMAKE_CURRENT_SOURCE_DIR}/ssimcodec/_native)
file(GLOB kernel_sources CONFIGURE_DEPENDS ${native}/kernels/*.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS ${native}/bindings/*.cpp)

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE ${native})
target_link_libraries(settings INTERFACE Threads::Threads)
# Without contraction every float operation rounds once, so all paths give the same pixels.
target_compile_options(settings INTERFACE
  -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra -Wshadow -Wno-psabi)
if(SSIMCODEC_WERROR)
  target_compile_options(settings INTERFACE -Werror)
endif()
if(SSIMCODEC_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(settings INTERFACE ${sanitizers} -g -O1)
  target_link_options(settings INTERFACE ${sanitizers})
  set(keep_symbols NOSTRIP)
endif()

nanobind_add_module(_core NB_SUPPRESS_WARNINGS NOMINSIZE ${keep_symbols} ${binding_sources})
target_link_libraries(_core PRIVATE settings)

# The kernels are compiled once per instruction set. Keep the order ascending: the linker keeps
# the first copy of a shared inline function, which must be the one every CPU can run.
function(add_path name)
  add_library(kernels_${name} OBJECT ${kernel_sources})
  target_link_libraries(kernels_${name} PRIVATE settings)
  target_compile_definitions(kernels_${name} PRIVATE SSC_PATH_${name})
  target_compile_options(kernels_${name} PRIVATE ${ARGN})
  target_link_libraries(_core PRIVATE kernels_${name})
endfunction()

add_path(PORTABLE)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT SSIMCODEC_PORTABLE)
  target_compile_definitions(_core PRIVATE SSC_X86_PATHS)
  add_path(AVX2 -mavx2 -mbmi -mbmi2)
  add_path(AVX512 -mavx2 -mbmi -mbmi2
    -mavx512f -mavx512bw -mavx512dq -mavx512vl -mavx512vnni -mprefer-vector-width=512)
endif()

install(TARGETS _core LIBRARY DESTINATION ssimcodec/_native)
