/* What the processor can do. Every vector routine has a portable twin, which LEXFS_PORTABLE=1 in
 * the environment forces. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

bool cpu_has_vectors(void);

/* Overrides the environment, so that tests can compare the twins. Not thread-safe. */
void cpu_force_portable(bool portable);

/* The processors that this process may run on. */
unsigned cpu_count(void);

/* Seconds on a clock that never goes back. */
double clock_seconds(void);
