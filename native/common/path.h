// The vector paths, and the choice among them at run time.
//
// A file named *.simd.cpp is compiled once per path. Its header declares `template <Path> f`, it
// defines `f<kPath>` with everything else in an unnamed namespace, and callers use SSC_KERNEL(f).
#pragma once

#include <span>

// Lets GCC vectorise the next loop without checking for overlap. Clang warns of the pragma.
#if defined(__clang__)
#define SSC_INDEPENDENT_ITERATIONS
#else
#define SSC_INDEPENDENT_ITERATIONS _Pragma("GCC ivdep")
#endif

namespace ssc {

enum class Path { portable, avx2, avx512, neon, dotprod };

#if defined(SSC_PATH_AVX512)
constexpr Path kPath = Path::avx512;
#elif defined(SSC_PATH_AVX2)
constexpr Path kPath = Path::avx2;
#elif defined(SSC_PATH_DOTPROD)
constexpr Path kPath = Path::dotprod;
#elif defined(SSC_PATH_NEON)
constexpr Path kPath = Path::neon;
#elif defined(SSC_PATH_PORTABLE)
constexpr Path kPath = Path::portable;
#endif

// Those that this build has and this CPU can run, from the slowest to the fastest.
std::span<const Path> supported_paths();
const char* path_name(Path path);

// The fastest, unless a test has chosen another. All paths give the same results.
Path current_path();
void use_path(Path path);

}  // namespace ssc

#if defined(SSC_X86_PATHS)
#define SSC_KERNEL(name)                                               \
  (ssc::current_path() == ssc::Path::avx512 ? &name<ssc::Path::avx512> \
   : ssc::current_path() == ssc::Path::avx2 ? &name<ssc::Path::avx2>   \
                                            : &name<ssc::Path::portable>)
#elif defined(SSC_ARM_PATHS)
#define SSC_KERNEL(name)                                                 \
  (ssc::current_path() == ssc::Path::dotprod ? &name<ssc::Path::dotprod> \
   : ssc::current_path() == ssc::Path::neon  ? &name<ssc::Path::neon>    \
                                             : &name<ssc::Path::portable>)
#else
#define SSC_KERNEL(name) (&name<ssc::Path::portable>)
#endif
