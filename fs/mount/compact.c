#include "fs/mount/control.h"
#include "fs/mount/mount.h"

/* A mount's name may be stale or made up, and its device may have passed to another mount. */
static bool is_writer_of(const char *path, const struct mount_row *mount, uint64_t process) {
    /* A daemon has announced its own process by the time that it answers, but maybe not before. */
    struct lock_holder holder = lock_holder_of(path);
    if (holder.role != ROLE_NONE)
        return holder.process == process;
    /* A daemon of lexfs 0.1, which knows no such request, may be writing without its lock. */
    return control_send(mount, CONTROL_CHECK_WRITABLE, &(struct control_message){0}, NULL) ==
           -ENOTTY;
}

/* Fails with ENOTCONN if no daemon answers for this store. */
static int compact_mounted(const char *path, struct cycle_request request,
                           struct compaction *compaction) {
    AUTO_FREE struct mount_row *mount = lock_holder_mount(lock_holder_of(path), path);
    if (!mount)
        return -ENOTCONN;
    struct control_message message = {.settings = *request.settings};
    int status = control_send(mount, CONTROL_IDENTIFY, &message, &request.ranking_cancel);
    if (status == 0 && !is_writer_of(path, mount, message.process))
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
