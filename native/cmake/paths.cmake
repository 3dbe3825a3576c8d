# Sets SSC_PATHS to the target's vector paths, from the plainest up, and SSC_FLAGS_<path> for each.

set(SSC_FLAGS_PORTABLE -DSSC_PATH_PORTABLE)
set(avx2 -mavx2 -mbmi -mbmi2)
if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC spills vectors as if Windows aligned the stack for them (GCC bug 54412).
  list(APPEND avx2 -Wa,-muse-unaligned-vector-move)
endif()
set(SSC_FLAGS_AVX2 -DSSC_PATH_AVX2 ${avx2})
set(SSC_FLAGS_AVX512 -DSSC_PATH_AVX512 ${avx2}
  -mavx512f -mavx512bw -mavx512dq -mavx512vl -mavx512vnni -mprefer-vector-width=512)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # Scheduling before registers are assigned hoists so many loads that the sums spill.
  set(neon -fno-schedule-insns)
endif()
set(SSC_FLAGS_NEON -DSSC_PATH_NEON ${neon})
set(SSC_FLAGS_DOTPROD -DSSC_PATH_DOTPROD ${neon} -march=armv8.2-a+dotprod)

if(APPLE AND CMAKE_OSX_ARCHITECTURES)
  string(TOLOWER "${CMAKE_OSX_ARCHITECTURES}" processors)
else()
  string(TOLOWER "${CMAKE_SYSTEM_PROCESSOR}" processors)
endif()
list(SORT processors)

set(SSC_PATHS PORTABLE)
if(SSIMCODEC_PORTABLE)
  return()
elseif(processors STREQUAL "arm64;x86_64")
  # Apple's universal binaries: each object holds one path of either processor.
  set(x86_paths AVX2 AVX512)
  set(arm_paths NEON DOTPROD)
  foreach(x86 arm IN ZIP_LISTS x86_paths arm_paths)
    list(TRANSFORM SSC_FLAGS_${x86} PREPEND "SHELL:-Xarch_x86_64 ")
    list(TRANSFORM SSC_FLAGS_${arm} PREPEND "SHELL:-Xarch_arm64 ")
    set(SSC_FLAGS_${x86}_${arm} ${SSC_FLAGS_${x86}} ${SSC_FLAGS_${arm}})
    list(APPEND SSC_PATHS ${x86}_${arm})
  endforeach()
  target_compile_options(ssc_settings INTERFACE
    "SHELL:-Xarch_x86_64 -DSSC_X86_PATHS" "SHELL:-Xarch_arm64 -DSSC_ARM_PATHS")
elseif(NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  # A 32-bit system on a 64-bit kernel goes by the kernel's processor name.
  return()
elseif(processors MATCHES "^(x86_64|amd64)$")
  list(APPEND SSC_PATHS AVX2 AVX512)
  target_compile_definitions(ssc_settings INTERFACE SSC_X86_PATHS)
elseif(processors MATCHES "^(aarch64|arm64e?)$")
  list(APPEND SSC_PATHS NEON DOTPROD)
  target_compile_definitions(ssc_settings INTERFACE SSC_ARM_PATHS)
endif()
