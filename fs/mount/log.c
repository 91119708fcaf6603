#include "fs/mount/log.h"

#include <fuse_log.h>
#include <stdio.h>
#include <syslog.h>

#include "codec/base/escape.h"
#include "fs/public/lexfs.h"

/* libfuse has one log function for the process, and passes it nothing of ours. */
static struct {
    const struct lexfs_context *context; /* NULL while messages are kept */
    char complaint[512];
    size_t unfinished_length; /* some messages come in pieces */
} listener;

static void write_to_syslog(UNUSED void *opaque, const char *message) {
    AUTO_FREE char *safe = escaped(message);
    syslog(LOG_WARNING, "%s", safe);
}

void log_to_syslog(struct lexfs_context *context) {
    openlog("lexfs", LOG_PID, LOG_DAEMON);
    lexfs_context_set_log(context, write_to_syslog, NULL);
}

__attribute__((format(printf, 2, 0))) static void
hear_libfuse(UNUSED enum fuse_log_level level, const char *format, va_list arguments) {
    static const char prefix[] = "fuse: ";
    char text[sizeof listener.complaint];
    vsnprintf(text, sizeof text, format, arguments);
    bool ends_line = strchr(text, '\n');
    text[strcspn(text, "\n")] = 0;
    if (listener.context) {
        log_warning(listener.context, "%s", text);
        return;
    }
    size_t skipped = strncmp(text, prefix, strlen(prefix)) == 0 ? strlen(prefix) : 0;
    size_t kept = listener.unfinished_length;
    snprintf(listener.complaint + kept, sizeof listener.complaint - kept, "%s", text + skipped);
    listener.unfinished_length = ends_line ? 0 : strlen(listener.complaint);
}

void libfuse_keep_messages(void) {
    listener.context = NULL;
    listener.complaint[0] = 0;
    fuse_set_log_func(hear_libfuse);
}

const char *libfuse_complaint(void) {
    return listener.complaint;
}

void libfuse_log_messages(const struct lexfs_context *context) {
    listener.context = context;
}
