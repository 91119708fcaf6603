/* The daemon's side of a control request. */
#include "fs/mount/control.h"

#include <stdio.h>

#include "fs/mount/daemon.h"

uint64_t own_process_namespace(void) {
    struct stat info;
    return stat("/proc/self/ns/pid", &info) == 0 ? info.st_ino : 0;
}

/* A daemon that is told to exit serves nothing more, and waits for the requests that it has. */
static bool is_unwanted(void *request) {
    return fuse_req_interrupted(request) || fuse_session_exited(daemon_of(request)->session);
}

static int compact(fuse_req_t request, struct control_message *message) {
    struct daemon *daemon = daemon_of(request);
    if (!daemon->writer)
        return fail(EROFS, "it is mounted read-only");
    if (!settings_are_known(&message->settings))
        return fail(EINVAL, "the daemon is of another version; unmount the store first");
    struct cycle_request cycle = {.settings = &message->settings,
                                  .ranking_cancel = {is_unwanted, request}};
    int status = writer_compact(daemon->writer, cycle, &message->compaction);
    return status == -EINTR && fuse_session_exited(daemon->session)
               ? fail(EINTR, "interrupted, because its daemon was told to exit")
               : status;
}

static int obey(fuse_req_t request, unsigned command, struct control_message *message) {
    struct writer *writer = daemon_of(request)->writer;
    uid_t caller = fuse_req_ctx(request)->uid;
    if (caller != 0 && caller != getuid())
        return fail(EPERM, "only root and the user who mounted it may do that");
    if (command == CONTROL_DRAIN)
        return writer ? writer_drain(writer) : 0;
    if (command == CONTROL_CHECK_WRITABLE && !writer)
        return fail(EROFS, "it began read-only, as a snapshot; unmount, and mount again");
    return command == CONTROL_COMPACT ? compact(request, message) : 0;
}

static bool is_control(unsigned command) {
    return command == CONTROL_IDENTIFY || command == CONTROL_DRAIN || command == CONTROL_COMPACT ||
           command == CONTROL_CHECK_WRITABLE;
}

static void control(fuse_req_t request, fuse_ino_t number, unsigned command, UNUSED void *argument,
                    struct fuse_file_info *file, UNUSED unsigned flags, const void *input,
                    size_t input_size, UNUSED size_t output_size) {
    if (command == JOB_IOCTL && input_size == sizeof(struct job_message)) {
        answer_job_message(request, number, file->fh, input);
        return;
    }
    struct control_message message;
    if (!is_control(command) || input_size != sizeof message) {
        reply_status(request, -ENOTTY);
        return;
    }
    memcpy(&message, input, sizeof message);
    message.process = (uint64_t)getpid();
    message.process_namespace = own_process_namespace();
    message.status = obey(request, command, &message);
    snprintf(message.reason, sizeof message.reason, "%.*s", (int)sizeof message.reason - 1,
             message.status ? error_text() : "");
    fuse_reply_ioctl(request, 0, &message, sizeof message);
}

void add_control_operations(struct fuse_lowlevel_ops *operations) {
    operations->ioctl = control;
}
