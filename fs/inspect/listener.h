#pragma once

#include "fs/public/whole_store.h"

static inline void tell_fault(struct lexfs_fault_listener listener, const char *path,
                              const char *reason) {
    if (listener.report)
        listener.report(listener.opaque, path, reason);
}
