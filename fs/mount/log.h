/* Where a daemon's warnings go, and what libfuse has to say. */
#pragma once

#include "codec/base/context.h"

void log_to_syslog(struct lexfs_context *context);

/* From now on libfuse's messages are kept, for libfuse_complaint. */
void libfuse_keep_messages(void);

/* The latest that was kept; it may be empty. */
const char *libfuse_complaint(void);

/* From now on they are warnings of this context. Call before starting threads. */
void libfuse_log_messages(const struct lexfs_context *context);
