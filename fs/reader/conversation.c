#include "fs/reader/conversation.h"

#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>

#include "codec/base/bits.h"
#include "codec/base/cpu.h"
#include "codec/base/file.h"
#include "fs/reader/protocol.h"

enum { BASE_SECONDS = 60, SECONDS_PER_MIB = 20, CANCEL_MILLISECONDS = 100 };

/* The most events for each byte that is unpacked: three bytes of UTF-8, a visible text, edits. */
enum { EVENT_BYTES_PER_BYTE = 8 };

static uint32_t seconds_allowed(uint64_t size) {
    const char *chosen = getenv("LEXFS_READER_SECONDS");
    uint64_t seconds = chosen ? strtoul(chosen, NULL, 10) : 0;
    if (!seconds)
        seconds = BASE_SECONDS + size / (MIB / SECONDS_PER_MIB);
    return (uint32_t)MIN(seconds, INT32_MAX);
}

/* Only this counts as the worker's time. A long gap means that the parent itself was stopped. */
static int wait_for(struct conversation *talk, short events) {
    if (talk->seconds_waited >= talk->seconds_allowed)
        return fail(ETIMEDOUT, "reading it took longer than the limit of %u s",
                    talk->seconds_allowed);
    double start = clock_seconds();
    poll(&(struct pollfd){.fd = talk->fd, .events = events}, 1, CANCEL_MILLISECONDS);
    double waited = clock_seconds() - start;
    talk->seconds_waited += MIN(waited, 1);
    return cancel_check(&talk->request->cancel);
}

/* A worker that has gone may have said something first, so that is left for hear() to find. */
static int say(struct conversation *talk, struct bytes data) {
    int status = 0;
    for (size_t done = 0; status == 0 && done < data.length;) {
        ssize_t count =
            send(talk->fd, data.data + done, data.length - done, MSG_NOSIGNAL | MSG_DONTWAIT);
        if (count >= 0)
            done += (size_t)count;
        else if (errno == EAGAIN || errno == EINTR)
            status = wait_for(talk, POLLOUT);
        else
            break;
    }
    return status;
}

/* Afterwards `length` bytes wait at `heard_done`. */
static int hear(struct conversation *talk, size_t length) {
    struct buffer *heard = &talk->heard;
    if (talk->heard_done && heard->length - talk->heard_done < length) {
        heard->length -= talk->heard_done;
        memmove(heard->data, heard->data + talk->heard_done, heard->length);
        talk->heard_done = 0;
    }
    int status = 0;
    while (status == 0 && heard->length - talk->heard_done < length) {
        size_t room = MAX(length - heard->length, 64 * KIB);
        ssize_t count = recv(talk->fd, buffer_reserve(heard, room), room, MSG_DONTWAIT);
        if (count > 0)
            heard->length += (size_t)count;
        else if (count < 0 && (errno == EAGAIN || errno == EINTR))
            status = wait_for(talk, POLLIN);
        else
            status = fail(EPIPE, "the reader has gone");
    }
    return status;
}

/* Sends what `talk->block` has, and then a block of the file. */
static int send_block(struct conversation *talk, uint64_t number) {
    const struct read_request *request = talk->request;
    size_t length = file_block_length(request->size, number);
    int status =
        length ? request->fetch(request->opaque, number * FILE_BLOCK, length, &talk->block) : 0;
    talk->has_fetch_failed = status < 0;
    if (status >= 0)
        status = say(talk, buffer_bytes(&talk->block));
    talk->block.length = 0;
    return status;
}

int conversation_open(struct conversation *talk, int fd, const struct read_request *request) {
    *talk = (struct conversation){
        .fd = fd,
        .request = request,
        .seconds_allowed = seconds_allowed(request->size),
        .bytes_left = EVENT_BYTES_PER_BYTE * expansion_limit(request->size),
        .resumable = request->start,
        .source_left = request->size,
    };
    struct assignment assignment = {.size = request->size,
                                    .start = MIN(request->start, request->size),
                                    .purpose = request->purpose,
                                    .seconds = talk->seconds_allowed};
    snprintf(assignment.encoding, sizeof assignment.encoding, "%s",
             request->encoding ? request->encoding : "");
    buffer_append(&talk->block, &assignment, sizeof assignment);
    return send_block(talk, 0);
}

void conversation_close(struct conversation *talk) {
    close_descriptor(&talk->fd);
    buffer_free(&talk->heard);
    buffer_free(&talk->block);
    *talk = (struct conversation){.fd = -1};
}

static bool is_label(struct bytes data) {
    return data.length <= LABEL_MAX && !memchr(data.data, 0, data.length);
}

static bool take_edits(struct conversation *talk, struct bytes data) {
    struct text_edit edit;
    if (!talk->has_visible || data.length % sizeof edit)
        return false;
    for (size_t at = 0; at < data.length; at += sizeof edit) {
        memcpy(&edit, data.data + at, sizeof edit);
        uint64_t covered = (uint64_t)edit.copied + edit.removed;
        uint64_t made = (uint64_t)edit.copied + edit.inserted;
        if (covered > talk->source_left || made > talk->visible_left)
            return false;
        talk->source_left -= covered;
        talk->visible_left -= made;
    }
    return true;
}

/* False if the edits before it leave some visible text unexplained. */
static bool take_boundary(struct conversation *talk, bool starts_section) {
    bool is_whole = !talk->visible_left;
    talk->is_in_section = starts_section;
    talk->has_had_section = true;
    talk->has_visible = false;
    talk->source_left = 0;
    return is_whole;
}

static bool take_resumable(struct conversation *talk, struct bytes data) {
    if (data.length != sizeof(uint64_t) || load64(data.data) <= talk->resumable ||
        load64(data.data) > talk->request->size)
        return false;
    talk->resumable = load64(data.data);
    return take_boundary(talk, false);
}

/* False if no honest worker would say that now. */
static bool take_event(struct conversation *talk, uint32_t type, struct bytes data) {
    bool takes_text = talk->is_in_section && !talk->has_visible;
    switch (type) {
    case EVENT_SECTION:
        return is_label(data) && (talk->has_had_section || !talk->has_visible) &&
               take_boundary(talk, true);
    case EVENT_TEXT:
        talk->source_left += data.length;
        return takes_text;
    case EVENT_PLACE:
        return takes_text && is_label(data);
    case EVENT_VISIBLE:
        talk->has_visible = true;
        talk->visible_left += data.length;
        return talk->request->purpose == READ_FOR_WORDS &&
               (talk->is_in_section || !talk->has_had_section);
    case EVENT_EDITS:
        return take_edits(talk, data);
    case EVENT_RESUMABLE:
        return take_resumable(talk, data);
    case EVENT_NOTE:
    case EVENT_SETBACK:
        return is_label(data) && ++talk->notes <= 3 * NOTES_MAX;
    case EVENT_MAIL:
        return !data.length;
    case EVENT_END:
        return !data.length && take_boundary(talk, false);
    default:
        return false;
    }
}

static int nonsense(void) {
    return fail(EPROTO, "the reader gave a malformed answer");
}

static int hear_frame(struct conversation *talk, struct frame *frame, struct bytes *data) {
    int status = hear(talk, sizeof *frame);
    if (status < 0)
        return status;
    memcpy(frame, talk->heard.data + talk->heard_done, sizeof *frame);
    size_t size = sizeof *frame + frame->length;
    if (frame->length > FRAME_MAX)
        return nonsense();
    /* A fetch is charged for its answer, so that asking for ever comes to an end too. */
    size_t charge = frame->type == FRAME_FETCH ? FILE_BLOCK / EVENT_BYTES_PER_BYTE : size;
    if (charge > talk->bytes_left)
        return fail(EPROTO, "its text is beyond the limit on expansion");
    talk->bytes_left -= charge;
    if ((status = hear(talk, size)) < 0)
        return status;
    *data = (struct bytes){talk->heard.data + talk->heard_done + sizeof *frame, frame->length};
    talk->heard_done += size;
    return 0;
}

static int answer_fetch(struct conversation *talk, struct bytes data) {
    uint64_t blocks = (talk->request->size + FILE_BLOCK - 1) / FILE_BLOCK;
    if (data.length != sizeof(uint64_t) || load64(data.data) >= blocks)
        return nonsense();
    return send_block(talk, load64(data.data));
}

int conversation_next(struct conversation *talk, struct read_event *event) {
    struct frame frame;
    struct bytes data;
    int status = cancel_check(&talk->request->cancel);
    while (status == 0 && (status = hear_frame(talk, &frame, &data)) == 0) {
        if (frame.type == FRAME_FETCH) {
            status = answer_fetch(talk, data);
            continue;
        }
        if (!take_event(talk, frame.type, data))
            return nonsense();
        *event = (struct read_event){(enum read_event_type)frame.type, data};
        break;
    }
    return status;
}
