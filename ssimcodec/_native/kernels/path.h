// Every kernel is compiled once per instruction set. Its header declares `template <Path> f`, and
// its source defines `f<kPath>`, with everything else in an unnamed namespace.
#pragma once

// Lets GCC vectorise the next loop without checking for overlap. Clang warns of the pragma.
#if defined(__clang__)
#define SSC_INDEPENDENT_ITERATIONS
#else
#define SSC_INDEPENDENT_ITERATIONS _Pragma("GCC ivdep")
#endif

namespace ssc {

enum class Path { portable, avx2, avx512 };

#if defined(SSC_PATH_AVX512)
constexpr Path kPath = Path::avx512;
#elif defined(SSC_PATH_AVX2)
constexpr Path kPath = Path::avx2;
#elif defined(SSC_PATH_PORTABLE)
constexpr Path kPath = Path::portable;
#endif

}  // namespace ssc
