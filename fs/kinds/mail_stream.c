#include "fs/kinds/mail_stream.h"

#include "fs/kinds/mail_message.h"
#include "fs/kinds/mail_syntax.h"

enum {
    READ_BYTES = 64 * 1024,
    RESUME_BYTES = 256 * 1024,
    MESSAGE_MIB_MAX = 128, /* a message is held whole while it is parsed */
};

struct stream {
    struct reading *reading;
    struct input *input;
    enum mail_container container;
    struct buffer held;
    uint64_t offset;    /* in the input, of the first byte that is held */
    size_t start;       /* of the message, among those */
    size_t scanned;     /* no other message starts before this */
    uint64_t resumable; /* the offset that was last marked */
    bool is_excess;     /* the start of the message has been written already */
    bool has_ended;
};

static int fill(struct stream *stream) {
    struct buffer *held = &stream->held;
    if (stream->start) {
        held->length -= stream->start;
        memmove(held->data, held->data + stream->start, held->length);
        stream->offset += stream->start;
        stream->scanned -= stream->start;
        stream->start = 0;
    }
    ssize_t got = stream->input->read(stream->input, buffer_reserve(held, READ_BYTES), READ_BYTES);
    stream->has_ended = got <= 0;
    held->length += (size_t)MAX(got, 0);
    return (int)MIN(got, 0);
}

/* Scans as far as can be judged, and stops at the start of the next message if there is one. */
static bool find_next_message(struct stream *stream) {
    const uint8_t *data = stream->held.data;
    size_t length = stream->held.length;
    size_t limit = stream->has_ended ? length : length - MIN(length, MBOX_LOOKAHEAD);
    while (stream->container == MBOX && stream->scanned < limit) {
        const uint8_t *newline = memchr(data + stream->scanned, '\n', limit - stream->scanned);
        if (!newline)
            break;
        stream->scanned = (size_t)(newline - data) + 1;
        if (starts_mbox_message((struct bytes){newline + 1, length - stream->scanned}))
            return true;
    }
    stream->scanned = MAX(stream->scanned, limit);
    return false;
}

static int write_up_to(struct stream *stream, size_t end) {
    struct bytes bytes = {stream->held.data + stream->start, end - stream->start};
    stream->start = end;
    return stream->is_excess ? mail_write_text(stream->reading, bytes, NULL)
                             : mail_write_message(stream->reading, bytes);
}

static int finish_message(struct stream *stream) {
    int status = write_up_to(stream, stream->scanned);
    uint64_t next = stream->offset + stream->start;
    stream->is_excess = false;
    if (status < 0 || next - stream->resumable < RESUME_BYTES)
        return status;
    stream->resumable = next;
    return reading_mark_resumable(stream->reading, next);
}

/* The end of a line if one is near, or else of a character. */
static size_t place_to_cut(const struct stream *stream) {
    enum { UTF8_TAIL_MAX = 3 };
    const uint8_t *data = stream->held.data;
    size_t end = stream->scanned;
    const uint8_t *newline = memrchr(data + end - READ_BYTES, '\n', READ_BYTES);
    if (newline)
        return (size_t)(newline - data) + 1;
    while (stream->scanned - end < UTF8_TAIL_MAX && (data[end] & 0xc0) == 0x80)
        end--;
    return end;
}

static int shed_excess(struct stream *stream) {
    size_t most = stream->is_excess ? MIB : MESSAGE_MIB_MAX * MIB;
    if (stream->scanned - stream->start <= most)
        return 0;
    if (!stream->is_excess)
        reading_note(stream->reading, "a message is decoded only as far as its first %d MiB",
                     MESSAGE_MIB_MAX);
    int status = write_up_to(stream, place_to_cut(stream));
    stream->is_excess = true;
    return status;
}

static int write_held(struct stream *stream) {
    while (find_next_message(stream)) {
        int status = finish_message(stream);
        if (status < 0)
            return status;
    }
    return stream->has_ended ? write_up_to(stream, stream->held.length) : shed_excess(stream);
}

/* What was read before a failure is still written. */
static int advance(struct stream *stream) {
    int failure = fill(stream);
    AUTO_FREE char *reason = failure < 0 ? xstrdup(error_text()) : NULL;
    int status = write_held(stream);
    return status == 0 && reason ? fail(-failure, "%s", reason) : status;
}

int mail_read_stream(struct reading *reading, struct input *input, enum mail_container container) {
    struct stream stream = {.reading = reading, .input = input, .container = container};
    int status = 0;
    while (status == 0 && !stream.has_ended)
        status = advance(&stream);
    buffer_free(&stream.held);
    return status;
}
