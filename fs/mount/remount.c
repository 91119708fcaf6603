/* `mount -o remount`. The kernel enforces `ro`, so the daemon keeps its writer and its lock, and
 * can be made writable again. One that began read-only has a snapshot, and cannot. */
#include <sys/mount.h>

#include "codec/base/options.h"
#include "fs/mount/control.h"
#include "fs/mount/mount.h"

static const struct {
    const char *on, *off;
    unsigned long flag;
} switches[] = {
    {.on = "nosuid", .off = "suid", .flag = MS_NOSUID},
    {.on = "nodev", .off = "dev", .flag = MS_NODEV},
    {.on = "noexec", .off = "exec", .flag = MS_NOEXEC},
    {.on = "sync", .off = "async", .flag = MS_SYNCHRONOUS},
    {.on = "noatime", .off = "atime", .flag = MS_NOATIME},
    {.on = "nosymfollow", .off = "symfollow", .flag = MS_NOSYMFOLLOW},
};

/* mount(8) repeats the options of the mount, or those of fstab, which the kernel may not list. */
static bool is_unchanged(const char *option, const struct mount_row *row) {
    return !*option || has_option(row->options, option) ||
           has_option("allow_root,auto_unmount,default_permissions", option) ||
           strncmp(option, "fsname=", strlen("fsname=")) == 0;
}

static int apply_option(const char *option, const struct mount_row *row, unsigned long *flags) {
    for (size_t i = 0; i < COUNT_OF(switches); i++) {
        bool is_on = strcmp(option, switches[i].on) == 0;
        if (is_on || strcmp(option, switches[i].off) == 0) {
            *flags = is_on ? *flags | switches[i].flag : *flags & ~switches[i].flag;
            return 0;
        }
    }
    return is_unchanged(option, row)
               ? 0
               : fail(EINVAL, "a remount cannot set '%s'; unmount, and mount again", option);
}

/* Starts from the same flags as a new mount does. */
static int choose_flags(const struct mount_options *options, const struct mount_row *row,
                        unsigned long *flags) {
    *flags = MS_REMOUNT | MS_NOSUID | MS_NODEV | (options->read_only ? MS_RDONLY : 0);
    AUTO_BUFFER struct buffer list = {0};
    buffer_append(&list, options->for_fuse.data, options->for_fuse.length);
    int status = 0;
    for (char *rest = buffer_string(&list); status == 0 && rest;)
        status = apply_option(strsep(&rest, ","), row, flags);
    return status;
}

static int change_mount(const struct mount_row *row, const struct mount_options *options) {
    unsigned long flags;
    int status = choose_flags(options, row, &flags);
    if (status == 0 && row->is_read_only && !options->read_only)
        status = control_send(row, CONTROL_CHECK_WRITABLE, &(struct control_message){0}, NULL);
    if (status < 0 || mount(NULL, row->directory, NULL, flags, NULL) == 0)
        return status;
    if (errno == EBUSY)
        return fail(EBUSY, "it is busy; close the files that are open for writing, or deleted");
    return errno == EPERM ? fail(EPERM, "only root may do that") : fail_plain(errno);
}

/* Comes after the remount, when no more changes can arrive. */
static int drain(const struct lexfs_context *context, const struct mount_row *row,
                 const char *directory) {
    int status = control_send(row, CONTROL_DRAIN, &(struct control_message){0}, NULL);
    if (status > 0)
        log_warning(context, "warning: %s", error_text());
    return status < 0
               ? fail_context(status, "%s is read-only, but its last changes may not be on disk",
                              directory)
               : 0;
}

int remount_store(const struct lexfs_context *context, const char *directory,
                  const struct mount_options *options) {
    AUTO_FREE struct mount_row *row = NULL;
    int status = find_mount_on(directory, &row);
    if (status == 0)
        status = change_mount(row, options);
    if (status < 0)
        return fail_context(status, "cannot remount %s", directory);
    if (options->sets_search)
        log_warning(context, "warning: a remount leaves the search options of %s as they were",
                    directory);
    return options->read_only ? drain(context, row, directory) : 0;
}
