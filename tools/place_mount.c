#include "tools/place_mount.h"

#include <fcntl.h>

#include "fs/format/job_message.h"
#include "tools/place_output.h"
#include "tools/place_route.h"

enum { ERRNO_MAX = 4095 };

struct exchange {
    int descriptor;
    const char *path;
    struct job_message message;
};

static int is_another_version(void) {
    return fail(EPROTO, "its daemon is of another version of lexfs; unmount, and mount again");
}

static int cannot_reach(int code) {
    if (code == ENOTTY || code == ENOSYS)
        return is_another_version();
    return route_failure(code);
}

int mount_place_open(const char *path) {
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    return descriptor >= 0 ? descriptor : cannot_reach(errno);
}

/* Whoever mounts can make a daemon say anything. */
static int call(struct exchange *exchange) {
    struct job_message *message = &exchange->message;
    if (ioctl(exchange->descriptor, JOB_IOCTL, message) != 0)
        return cannot_reach(errno);
    return job_has_own_version(message) && message->length <= JOB_DATA_MAX &&
                   message->kind >= JOB_TAKEN && message->kind <= JOB_END && message->status <= 0 &&
                   message->status >= -ERRNO_MAX
               ? 0
               : is_another_version();
}

static int daemon_failure(const struct job_message *message) {
    return fail(-message->status, "%.*s", (int)message->length, (const char *)message->data);
}

static int send_all(struct exchange *exchange, enum job_message_kind kind, struct bytes data) {
    while (data.length) {
        size_t sent = job_message_fill(&exchange->message, kind, data);
        int status = call(exchange);
        if (status < 0)
            return status;
        if (exchange->message.status < 0)
            return daemon_failure(&exchange->message);
        data = (struct bytes){data.data + sent, data.length - sent};
    }
    return 0;
}

static struct buffer *stream_of(const struct job_message *message, struct job_output *output) {
    if (message->kind == JOB_TEXT)
        return &output->text;
    return message->kind == JOB_REMARKS ? &output->remarks : &output->result;
}

/* The job's own failures read as they do without a mount. */
static int receive_all(struct exchange *exchange, struct job_output *output) {
    struct job_message *message = &exchange->message;
    for (;;) {
        job_message_fill(message, JOB_NEXT, (struct bytes){0});
        int status = call(exchange);
        if (status < 0)
            return fail_context(status, "cannot search %s", exchange->path);
        if (message->kind == JOB_END)
            return message->status < 0 ? daemon_failure(message) : 0;
        buffer_append(stream_of(message, output), message->data, message->length);
        if ((status = print_job_output(output)) < 0)
            return status;
    }
}

int mount_place_run(int descriptor, const char *path, const struct job_type *type,
                    struct bytes request, struct job_output *output) {
    struct exchange exchange = {.descriptor = descriptor, .path = path};
    int status = send_all(&exchange, JOB_BEGIN, bytes_of(type->name));
    if (status == 0)
        status = send_all(&exchange, JOB_REQUEST, request);
    return status < 0 ? fail_context(status, "cannot search %s", path)
                      : receive_all(&exchange, output);
}
