/* The life of a mount. */
#include <fcntl.h>
#include <malloc.h>
#include <stdio.h>

#include "codec/base/cpu.h"
#include "codec/base/file.h"
#include "fs/mount/daemon.h"
#include "fs/mount/log.h"
#include "fs/store/warm_up.h"

/* Enough that slow queries never leave reads, or an interrupt, without a thread. */
enum { THREADS_MAX = 512, IDLE_THREADS = 24 };

static int check_device(void) {
    AUTO_CLOSE int device = open("/dev/fuse", O_RDWR | O_CLOEXEC);
    /* An ordinary user may still get it from fusermount3. */
    if (device >= 0 || errno == EACCES)
        return 0;
    return fail(ENODEV,
                "there is no usable FUSE device (/dev/fuse: %s); run `modprobe fuse`, or give the "
                "container that device. `lexfs search`, `cat` and `extract` work without it",
                strerror(errno));
}

static bool lies_within(const char *path, const char *directory) {
    size_t length = strlen(directory);
    return strncmp(path, directory, length) == 0 && (!path[length] || path[length] == '/');
}

/* For `drop_privileges`, mount.fuse3 mounts by itself, and passes the open device as /dev/fd/N in
 * place of the directory. Gives N, or NULL for any other path. */
static const char *passed_descriptor(const char *directory) {
    static const char prefix[] = "/dev/fd/";
    struct stat info;
    bool is_passed = strncmp(directory, prefix, strlen(prefix)) == 0 &&
                     stat(directory, &info) == 0 && S_ISCHR(info.st_mode);
    return is_passed ? directory + strlen(prefix) : NULL;
}

static int check_mount_point(const char *directory, const char *store_path) {
    struct stat info;
    if (!directory || stat(directory, &info) != 0)
        return errno == ENOTCONN
                   ? fail(ENOTCONN, "a dead mount is in the way; remove it with `lexfs unmount`")
                   : fail_plain(errno);
    if (lies_within(directory, store_path))
        return fail(EINVAL, "it lies inside the store");
    return S_ISDIR(info.st_mode) ? 0 : fail_plain(ENOTDIR);
}

static int create_session(struct daemon *daemon) {
    struct fuse_lowlevel_ops operations = {0};
    add_inode_operations(&operations);
    add_directory_operations(&operations);
    add_file_operations(&operations);
    add_hole_operations(&operations);
    add_xattr_operations(&operations);
    add_volume_operations(&operations);
    add_change_operations(&operations);
    add_control_operations(&operations);

    AUTO_BUFFER struct buffer list = {0};
    buffer_printf(&list, "-o%s,default_permissions,max_read=%d,subtype=lexfs,fsname=",
                  daemon->writer ? "rw" : "ro", READ_REQUEST_BYTES);
    for (const char *at = daemon->store->path; *at; at++)
        buffer_printf(&list, *at == ',' || *at == '\\' ? "\\%c" : "%c", *at);
    buffer_append(&list, daemon->options->for_fuse.data, daemon->options->for_fuse.length);
    char *words[] = {(char *)"lexfs", buffer_string(&list), NULL};
    struct fuse_args arguments = FUSE_ARGS_INIT(2, words);
    daemon->session = fuse_session_new(&arguments, &operations, sizeof operations, daemon);
    fuse_opt_free_args(&arguments);
    return daemon->session ? 0 : fail(EINVAL, "%s", libfuse_complaint());
}

/* Zero before Linux 6.16, which does not tell. */
static uint32_t device_behind(const char *descriptor) {
    static const char label[] = "fuse_connection:";
    AUTO_FREE char *path = xasprintf("/proc/self/fdinfo/%s", descriptor);
    AUTO_BUFFER struct buffer info = {0};
    const char *line =
        file_slurp(path, MIB, &info) == 0 ? strstr(buffer_string(&info), label) : NULL;
    return line ? (uint32_t)strtoul(line + strlen(label), NULL, 10) : 0;
}

/* The device of the new mount, or zero. A stat would wait, since nothing is being served yet. */
static uint32_t own_device(const char *mount_point) {
    const char *descriptor = passed_descriptor(mount_point);
    if (descriptor)
        return device_behind(descriptor);
    AUTO_FREE struct mount_row *mount = mount_on(mount_point);
    return mount ? mount->device : 0;
}

/* FUSE has no way to ask for more than 128 KiB, and only root may set it. */
static void widen_read_ahead(uint32_t device) {
    AUTO_FREE char *path = xasprintf("/sys/class/bdi/%u:%u/read_ahead_kb", device >> MINOR_BITS,
                                     device % (1U << MINOR_BITS));
    AUTO_CLOSE int setting = open(path, O_WRONLY | O_CLOEXEC);
    if (setting >= 0)
        dprintf(setting, "%d", READ_AHEAD_BYTES / 1024);
}

static int serve(struct daemon *daemon, bool stays_in_foreground) {
    /* Replies are built in short-lived buffers, which should not each cost a new mapping. But every
     * arena may keep the trim threshold's worth of free memory, so that stays small. */
    mallopt(M_MMAP_THRESHOLD, 2 << 20);
    mallopt(M_TRIM_THRESHOLD, 4 << 20);
    mallopt(M_ARENA_MAX, (int)MIN(2 * cpu_count(), 8));
    if (fuse_daemonize(stays_in_foreground) != 0)
        return fail_errno("cannot start the daemon");
    if (!stays_in_foreground)
        log_to_syslog(daemon->context);
    libfuse_log_messages(daemon->context);
    daemon->processes = process_table_examine();
    if (daemon->writer)
        writer_start(daemon->writer);
    struct fuse_loop_config *threads = fuse_loop_cfg_create();
    if (!threads)
        out_of_memory();
    fuse_loop_cfg_set_max_threads(threads, THREADS_MAX);
    fuse_loop_cfg_set_idle_threads(threads, IDLE_THREADS);
    struct warm_up warm_up = {0};
    warm_up_start(&warm_up, daemon->store);
    int result = fuse_session_loop_mt(daemon->session, threads);
    warm_up_stop(&warm_up);
    fuse_loop_cfg_destroy(threads);
    /* The kernel gives ECONNABORTED to a thread that takes a request just as the mount goes. */
    return result < 0 && result != -ECONNABORTED ? fail_plain(-result) : 0;
}

static int run_session(struct daemon *daemon, const char *mount_point,
                       const struct lexfs_mount_request *request) {
    libfuse_keep_messages();
    int status = create_session(daemon);
    if (status < 0)
        return status;
    fuse_set_signal_handlers(daemon->session);
    if (fuse_session_mount(daemon->session, mount_point) == 0) {
        uint32_t device = own_device(mount_point);
        widen_read_ahead(device);
        if (daemon->writer)
            lock_announce_device(&daemon->writer->lock, device);
        if (request->on_mounted)
            request->on_mounted(request, daemon->options->search_name);
        status = serve(daemon, request->stays_in_foreground);
        fuse_session_unmount(daemon->session);
    } else {
        status =
            fail(EPERM, "%s", *libfuse_complaint() ? libfuse_complaint() : "fusermount3 refused");
    }
    fuse_remove_signal_handlers(daemon->session);
    fuse_session_destroy(daemon->session);
    return status;
}

static int check_root(struct lexfs_store *store) {
    const struct inode *root;
    int status = catalog_follow(store_lock_shared(store), ROOT_INODE, &root);
    store_unlock(store);
    return status;
}

/* Like mount(8), falls back to reading when the store cannot be written. */
static int open_store(struct daemon *daemon, const char *path) {
    if (daemon->options->read_only)
        return lexfs_open(daemon->context, path, LEXFS_READ, &daemon->store);
    int status = writer_open(daemon->context, path, ROLE_MOUNT, &daemon->writer);
    if (status == 0)
        daemon->store = daemon->writer->store;
    if (status != -EROFS && status != -EACCES && status != -ENOLCK)
        return status;
    AUTO_FREE char *reason = faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) == 0
                                 ? xstrdup(error_text())
                                 : xasprintf("%s is write-protected", path);
    status = lexfs_open(daemon->context, path, LEXFS_READ, &daemon->store);
    if (status == 0)
        log_warning(daemon->context, "warning: %s; mounting it read-only", reason);
    return status;
}

/* Gives the path for libfuse, which is absolute. */
static int prepare_mount_point(const char *directory, const char *store_path, char **mount_point) {
    if (passed_descriptor(directory)) {
        *mount_point = xstrdup(directory);
        return 0;
    }
    clear_dead_mount(directory);
    *mount_point = realpath(directory, NULL);
    int status = check_mount_point(*mount_point, store_path);
    return status < 0 ? status : check_device();
}

static int close_store(struct daemon *daemon) {
    if (!daemon->writer) {
        lexfs_close(daemon->store);
        return 0;
    }
    int status = writer_close(daemon->writer);
    if (status < 0)
        log_warning(daemon->context, "cannot close the store: %s", error_text());
    return status;
}

static int mount_store(struct lexfs_context *context, const struct lexfs_mount_request *request,
                       const struct mount_options *options) {
    const char *path = request->store;
    const char *directory = request->directory;
    /* The daemon moves to the root directory, so both paths must be absolute. */
    AUTO_FREE char *store_path = realpath(path, NULL);
    struct daemon daemon = {.context = context, .options = options};
    int status = open_store(&daemon, store_path ? store_path : path);
    if (status < 0)
        return status;
    AUTO_FREE char *mount_point = NULL;
    status = prepare_mount_point(directory, daemon.store->path, &mount_point);
    if (status == 0)
        status = check_root(daemon.store);
    if (status == 0) {
        folders_open(&daemon.folders, daemon.store, options->search_name, options->search);
        known_open(&daemon.known);
        mappable_open(&daemon.mappable);
        handles_open(&daemon.handles);
        job_table_open(&daemon.jobs);
        status = run_session(&daemon, mount_point, request);
        job_table_close(&daemon.jobs);
        handles_close(&daemon.handles);
        mappable_close(&daemon.mappable);
        known_close(&daemon.known);
        folders_close(&daemon.folders);
    }
    AUTO_FREE char *reason = xstrdup(error_text());
    int closed = close_store(&daemon);
    return status < 0 ? fail(-status, "cannot mount %s on %s: %s", path, directory, reason)
                      : closed;
}

int lexfs_mount(struct lexfs_context *context, const struct lexfs_mount_request *request) {
    struct mount_options options;
    mount_options_start(&options);
    int status = 0;
    for (size_t i = 0; status == 0 && i < request->option_list_count; i++)
        status = mount_options_add(&options, request->option_lists[i]);
    if (status == 0)
        status = options.remounts ? remount_store(context, request->directory, &options)
                                  : mount_store(context, request, &options);
    mount_options_free(&options);
    return status;
}
