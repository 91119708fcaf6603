/* The input is all that a worker says. Whatever it is, the events that get through must keep the
 * promises of reader.h, and only bytes of the file may be asked for. */
#include <assert.h>
#include <sys/socket.h>
#include <unistd.h>

#include "codec/base/bits.h"
#include "fs/reader/conversation.h"
#include "fs/reader/protocol.h"
#include "tests/fuzz/fuzz.h"

enum { FILE_SIZE = 2 * FILE_BLOCK + 100, INPUT_MAX = 32 * 1024 };

/* It gives no bytes, since nobody would take them from the socket. */
static int fetch(UNUSED void *opaque, uint64_t offset, size_t length, UNUSED struct buffer *out) {
    assert(offset < FILE_SIZE && length <= FILE_SIZE - offset);
    return 0;
}

struct seen {
    bool is_in_section;
    uint64_t source, covered, visible, made, resumable;
};

static void check_edits(struct seen *seen, struct bytes data) {
    struct text_edit edit;
    assert(data.length % sizeof edit == 0);
    for (size_t at = 0; at < data.length; at += sizeof edit) {
        memcpy(&edit, data.data + at, sizeof edit);
        seen->covered += (uint64_t)edit.copied + edit.removed;
        seen->made += (uint64_t)edit.copied + edit.inserted;
    }
    assert(seen->covered <= seen->source && seen->made <= seen->visible);
}

static void check_event(struct seen *seen, struct read_event event) {
    assert(event.type <= EVENT_END);
    if (event.type == EVENT_TEXT) {
        assert(seen->is_in_section && !seen->visible);
        seen->source += event.data.length;
    } else if (event.type == EVENT_VISIBLE) {
        seen->visible += event.data.length;
    } else if (event.type == EVENT_EDITS) {
        check_edits(seen, event.data);
    } else if (event.type == EVENT_RESUMABLE) {
        assert(event.data.length == sizeof(uint64_t) && seen->made == seen->visible);
        uint64_t offset = load64(event.data.data);
        assert(offset > seen->resumable && offset <= FILE_SIZE);
        *seen = (struct seen){.resumable = offset};
    } else {
        assert(event.data.length <= LABEL_MAX && !memchr(event.data.data, 0, event.data.length));
    }
    if (event.type == EVENT_SECTION || event.type == EVENT_END) {
        assert(seen->made == seen->visible);
        *seen = (struct seen){.is_in_section = true, .resumable = seen->resumable};
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    int ends[2];
    if (size > INPUT_MAX)
        return 0;
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) < 0 ||
        (size && write(ends[1], data, size) != (ssize_t)size))
        abort();
    close(ends[1]);
    struct read_request request = {.fetch = fetch, .size = FILE_SIZE, .encoding = ""};
    struct conversation talk;
    struct seen seen = {.source = FILE_SIZE};
    struct read_event event = {.type = EVENT_NOTE};
    int status = conversation_open(&talk, ends[0], &request);
    while (status == 0 && event.type != EVENT_END)
        if ((status = conversation_next(&talk, &event)) == 0)
            check_event(&seen, event);
    assert(status == 0 || status == -EPIPE || status == -EPROTO);
    conversation_close(&talk);
    return 0;
}
