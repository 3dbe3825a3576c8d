# The libFuzzer target for libssc. It needs Clang; `make fuzz` builds and runs it.
cmake_minimum_required(VERSION 3.20)
project(ssc_fuzz LANGUAGES CXX)

option(SSIMCODEC_COVERAGE "Count lines for llvm-cov, in place of the sanitizers" OFF)

add_compile_definitions(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
add_link_options(-fsanitize=fuzzer,address)
if(SSIMCODEC_COVERAGE)
  # The last option leaves out inline functions that libssc never uses: the encoder's, in common/.
  add_compile_options(-fprofile-instr-generate -fcoverage-mapping
    "SHELL:-mllvm -limited-coverage-experimental=true")
  add_link_options(-fprofile-instr-generate)
else()
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(-gline-tables-only -fsanitize=fuzzer-no-link
    -fno-sanitize-coverage=stack-depth,indirect-calls ${sanitizers} -D_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

include(../cmake/objects.cmake)

# Tracing comparisons helps to guess fields, but only slows the loops over bits and pixels.
file(GLOB_RECURSE untraced ${SSC_ROOT}/*.simd.cpp ${SSC_ROOT}/common/*.cpp ${SSC_ROOT}/checksum.cpp)
set_source_files_properties(${untraced} PROPERTIES COMPILE_OPTIONS -fno-sanitize-coverage=trace-cmp)

add_executable(ssc_fuzz target.cpp heap.cpp ../ssc.cpp $<TARGET_OBJECTS:ssc_weights>)
ssc_link_objects(ssc_fuzz decoder)
target_compile_definitions(ssc_fuzz PRIVATE SSC_VERSION="fuzz")
target_link_options(ssc_fuzz PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=_Znwm)
# The checks' own branches should not steer the fuzzer.
set_source_files_properties(target.cpp heap.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=fuzzer-no-link)
