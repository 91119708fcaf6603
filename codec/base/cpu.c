#include "codec/base/cpu.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "codec/base/simd.h"

static bool vectors;

void cpu_force_portable(bool portable) {
#ifdef HAVE_AVX2
    __builtin_cpu_init();
    vectors = !portable && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#elif defined(HAVE_NEON)
    vectors = !portable;
#else
    (void)portable;
#endif
}

__attribute__((constructor)) static void detect(void) {
    const char *portable = getenv("LEXFS_PORTABLE");
    cpu_force_portable(portable && strcmp(portable, "1") == 0);
}

bool cpu_has_vectors(void) {
    return vectors;
}

unsigned cpu_count(void) {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (unsigned)CPU_COUNT(&allowed) : 1;
}

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}
