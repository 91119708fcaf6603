#pragma once

#include "codec/base/memory.h"

/* True if a list with commas, such as mount(8) takes, has exactly this option. */
static inline bool has_option(const char *list, const char *option) {
    AUTO_FREE char *padded = xasprintf(",%s,", list);
    AUTO_FREE char *wanted = xasprintf(",%s,", option);
    return strstr(padded, wanted);
}
