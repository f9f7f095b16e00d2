#pragma once

#include <cstdint> // defines __GLIBC__

// Marks a loop that the compiler also builds for AVX2; the loader picks the version to run.
// Elsewhere the baseline vector unit is used. Sanitizers are not set up yet when the loader picks.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define S5L1B_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define S5L1B_VECTORISED
#endif
