#include "fs/pack/standard_input.h"

#include <poll.h>
#include <sys/socket.h>

#include "codec/base/file.h"
#include "fs/pack/contents.h"
#include "fs/pack/from_archive.h"
#include "fs/pack/tar_headers.h"

#define STEP (128 * KIB)

/* No compression needs this much to give the first header of an archive. */
#define KEPT_MAX (16 * MIB)

/* A thread passes the input on to the reader of archives, and keeps its start. */
struct relay {
    struct stream stream; /* afterwards: what was kept, and then the rest */
    struct packer *packer;
    int outlet;
    struct buffer kept;
    size_t given;
    bool has_overflowed, has_ended;
    int read_error;
};

static bool send_all(int socket, const uint8_t *data, size_t length) {
    for (ssize_t sent = 0; length; data += sent, length -= (size_t)sent)
        if ((sent = send(socket, data, length, MSG_NOSIGNAL)) < 0)
            return false;
    return true;
}

/* False once the reader has closed its end. */
static bool await_input(const struct relay *relay) {
    struct pollfd watched[] = {{.fd = STDIN_FILENO, .events = POLLIN}, {.fd = relay->outlet}};
    return poll(watched, COUNT_OF(watched), -1) > 0 && !watched[1].revents;
}

static void *run_relay(void *opaque) {
    struct relay *relay = opaque;
    AUTO_FREE uint8_t *block = xmalloc(STEP);
    while (await_input(relay)) {
        ssize_t count = read(STDIN_FILENO, block, STEP);
        if (count < 0 && errno == EAGAIN)
            continue;
        relay->read_error = count < 0 ? errno : 0;
        relay->has_ended = count <= 0;
        if (relay->has_ended)
            break;
        relay->has_overflowed |= relay->kept.length >= KEPT_MAX;
        if (!relay->has_overflowed)
            buffer_append(&relay->kept, block, (size_t)count);
        if (!send_all(relay->outlet, block, (size_t)count))
            break;
    }
    shutdown(relay->outlet, SHUT_WR);
    return NULL;
}

/* A zip has its modes and links at its end, so a file is best read as it is, with seeks. */
static int try_file_as_archive(struct relay *relay, off_t start) {
    int status = pack_archive_stream(relay->packer, STDIN_FILENO);
    if (status <= 0)
        return status;
    ssize_t count =
        pread(STDIN_FILENO, buffer_reserve(&relay->kept, SNIFF_BYTES), SNIFF_BYTES, start);
    if (count < 0 || lseek(STDIN_FILENO, start + count, SEEK_SET) < 0)
        return fail_errno("cannot read standard input");
    relay->kept.length = (size_t)count;
    return 1;
}

/* Gives 1 if it has no first member. */
static int try_as_archive(struct relay *relay) {
    off_t start = lseek(STDIN_FILENO, 0, SEEK_CUR);
    if (start >= 0)
        return try_file_as_archive(relay, start);
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fail_errno("cannot read standard input");
    relay->outlet = ends[1];
    pthread_t thread;
    bool runs = thread_start(&thread, run_relay, relay);
    int status =
        runs ? pack_archive_stream(relay->packer, ends[0]) : fail(EAGAIN, "cannot start a thread");
    close(ends[0]);
    if (runs)
        pthread_join(thread, NULL);
    close(ends[1]);
    errno = relay->read_error;
    return relay->read_error ? fail_errno("cannot read standard input") : status;
}

static int read_again(struct stream *stream, size_t length, struct buffer *out) {
    struct relay *relay = (struct relay *)stream;
    size_t start = out->length;
    size_t from_kept = MIN(length, relay->kept.length - relay->given);
    struct descriptor_stream rest = descriptor_stream(STDIN_FILENO, "standard input");
    buffer_append(out, relay->kept.data + relay->given, from_kept);
    relay->given += from_kept;
    int status = from_kept || relay->has_ended ? 0 : rest.stream.read(&rest.stream, length, out);
    int progress = packer_advance(relay->packer, out->length - start);
    return progress < 0 ? progress : status;
}

static struct bytes head_of(const struct relay *relay) {
    return (struct bytes){relay->kept.data, MIN(relay->kept.length, SNIFF_BYTES)};
}

static bool may_be_one_file(const struct relay *relay) {
    const struct kind *kind = kind_of(head_of(relay));
    return relay->kept.length && !relay->has_overflowed &&
           (!kind || kind->family != FAMILY_ARCHIVE);
}

/* What has no text may be the start of an archive, from a program that has failed. */
static bool has_text(const struct relay *relay, const struct inode *file) {
    const struct inode *inside = inode_layer(file, LAYER_READ);
    if (inside)
        return !file->second->note.length || inside->attributes.size >= TAR_BLOCK;
    struct bytes head = head_of(relay);
    if (file->attributes.content == CONTENT_BINARY)
        return head.length >= TAR_BLOCK && (relay->packer->cutter.rules.is_raw ||
                                            (file->second && file->second->record.had_setback));
    return head.length >= TAR_BLOCK || file->attributes.content != CONTENT_TEXT ||
           !memchr(head.data, 0, head.length);
}

/* Gives 1 if it is no file to keep. */
static int add_one_file(struct relay *relay) {
    struct packer *packer = relay->packer;
    struct inode *root = packer_new_directory(packer);
    struct attributes attributes = root->attributes;
    attributes.mode = S_IFREG | 0644;
    struct inode *file = catalog_create(&packer->catalog, attributes);
    packer_link(packer, root, STANDARD_INPUT_NAME, file, STANDARD_INPUT_NAME);
    packer->bytes_done = 0;
    int status = packer_fill(
        packer, file, (struct contents){.stream = &relay->stream, .fd = -1, .may_unpack = true});
    if (status == 0)
        status = read_ahead_finish(&packer->ahead);
    return status < 0 ? status : !has_text(relay, file);
}

int pack_standard_input(struct packer *packer, bool *was_archive) {
    if (isatty(STDIN_FILENO))
        return fail(EINVAL, "standard input is a terminal; pipe a tar archive or a text into it");
    struct relay relay = {.stream.read = read_again, .packer = packer};
    int status = try_as_archive(&relay);
    *was_archive = status == 0;
    AUTO_FREE char *reason = xstrdup(error_text());
    if (status > 0 && may_be_one_file(&relay))
        status = add_one_file(&relay);
    if (status > 0)
        status = fail(EINVAL, "standard input is neither text nor a sound archive: %s", reason);
    buffer_free(&relay.kept);
    return status;
}
