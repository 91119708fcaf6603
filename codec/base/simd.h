/* The processor's vector instructions. Their headers are slow to compile, so only the files that
 * use them include this. */
#pragma once

#include "codec/base/cpu.h"

#if defined(__x86_64__)
#include <immintrin.h>
#define HAVE_AVX2 1
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt,lzcnt")))
#elif defined(__aarch64__)
#include <arm_neon.h>
#define HAVE_NEON 1
#endif
