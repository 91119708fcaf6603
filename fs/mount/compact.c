#include "fs/library/settings.h"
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
                           struct lexfs_compact_summary *compaction) {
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

static int compact_store(struct lexfs_context *context, const char *path,
                         struct cycle_request request, struct lexfs_compact_summary *compaction) {
    int status = compact_mounted(path, request, compaction);
    /* A daemon that was killed leaves its mount listed. */
    if (status == -ENOTCONN) {
        struct writer *writer;
        status = writer_open(context, path, ROLE_COMPACT, &writer);
        if (status < 0)
            return status;
        status = writer_compact(writer, request, compaction);
        AUTO_FREE char *reason = xstrdup(error_text());
        int closed = writer_close(writer);
        status = status < 0 ? fail(-status, "%s", reason) : closed;
    }
    return status < 0 ? fail_context(status, "cannot compact %s", path) : 0;
}

static int read_settings(struct lexfs_context *context, const char *path,
                         struct store_settings *settings) {
    struct lexfs_store *store;
    int status = lexfs_open(context, path, LEXFS_READ, &store);
    if (status < 0)
        return status;
    *settings = store->catalog.header.settings;
    lexfs_close(store);
    return 0;
}

int lexfs_compact(struct lexfs_context *context, const char *path,
                  const struct lexfs_compact_request *request,
                  struct lexfs_compact_summary *summary) {
    if (request->settings.encoding)
        return fail(EINVAL, "a store's encoding cannot be changed; pack its files anew");
    if (request->settings.is_raw)
        return fail(EINVAL, "a store cannot be made raw; pack its files anew");
    struct store_settings settings = {0};
    int status = read_settings(context, path, &settings);
    if (status == 0)
        status = settings_apply(&request->settings, &settings);
    settings.word_rule = WORD_RULE_SECOND;
    struct cycle_request cycle = {.workers = request->threads,
                                  .settings = &settings,
                                  .ranking_cancel = cancel_from(request->cancel),
                                  .progress = progress_from(request->progress)};
    return status < 0 ? status : compact_store(context, path, cycle, summary);
}
