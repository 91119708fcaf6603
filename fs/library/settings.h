/* Turns what a caller asks for into what the layers below take. */
#pragma once

#include "codec/base/parallel.h"
#include "fs/catalog/checkpoint.h"
#include "fs/public/whole_store.h"
#include "index/search/plan.h"

/* Changes only the settings that are given. */
int settings_apply(const struct lexfs_settings *given, struct store_settings *settings);

/* `options` may be NULL. */
struct search_options search_options_from(const struct lexfs_options *options,
                                          struct lexfs_cancel cancel);

static inline struct cancel cancel_from(struct lexfs_cancel cancel) {
    return (struct cancel){.requested = cancel.requested, .opaque = cancel.opaque};
}

static inline struct progress progress_from(struct lexfs_progress progress) {
    return (struct progress){.report = progress.report, .opaque = progress.opaque};
}
