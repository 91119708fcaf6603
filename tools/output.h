/* Messages, sizes and progress for people. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/whole_store.h"

/* Prints "lexfs: " and the message on standard error, with control characters made visible. */
void complain(const char *format, ...) PRINTF_LIKE(1);

/* The same, as a context's log. It leaves the progress bar alone, since any thread may call it. */
void print_warning(void *opaque, const char *message);

/* Flushes standard output, reports a failure, and gives the exit code for a command's result. */
int conclude(int result);

int write_output(const void *data, size_t length);

/* Such as "12.3 MB". */
struct size_text {
    char text[24];
};

struct size_text size_text(uint64_t bytes);

static inline const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

/* A bar on standard error, if that is a terminal. */
struct lexfs_progress progress_start(const char *label);
void progress_clear(void);

/* From now on, SIGINT, SIGTERM and SIGHUP cancel the work, and conclude() dies of them. */
struct lexfs_cancel cancel_on_signals(void);
