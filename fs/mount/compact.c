#include "fs/mount/control.h"
#include "fs/mount/mount.h"

/* Fails with ENOTCONN if no daemon answers for this store. */
static int compact_mounted(const char *path, struct cycle_request request,
                           struct compaction *compaction) {
    struct lock_holder holder = lock_holder_of(path);
    AUTO_FREE struct mount_row *mount = lock_holder_mount(holder, path);
    if (!mount)
        return -ENOTCONN;
    struct control_message message = {.settings = *request.settings};
    int status = control_send(mount, CONTROL_IDENTIFY, &message, &request.ranking_cancel);
    /* A daemon has announced its own process by the time that it answers, but maybe not before. */
    if (status == 0 && holder.device && message.process != lock_holder_of(path).process)
        return -ENOTCONN;
    if (status == 0)
        status = control_send(mount, CONTROL_COMPACT, &message, &request.ranking_cancel);
    *compaction = message.compaction;
    return status;
}

int compact_store(const char *path, struct cycle_request request, struct compaction *compaction) {
    int status = compact_mounted(path, request, compaction);
    /* A daemon that was killed leaves its mount listed. */
    if (status == -ENOTCONN) {
        struct writer *writer;
        status = writer_open(path, ROLE_COMPACT, &writer);
        if (status < 0)
            return status;
        status = writer_compact(writer, request, compaction);
        AUTO_FREE char *reason = xstrdup(error_text());
        int closed = writer_close(writer);
        status = status < 0 ? fail(-status, "%s", reason) : closed;
    }
    return status < 0 ? fail_context(status, "cannot compact %s", path) : 0;
}
