/* Reads inside files, in a process of its own. Whatever that process does or says costs at most the
 * text of one file. One thread at a time. */
#pragma once

#include "codec/base/context.h"
#include "codec/base/parallel.h"
#include "fs/kinds/events.h"
#include "fs/kinds/kind.h"

/* Raise it when a kind is added or gives other text, so that `lexfs compact` reads files again. */
enum { READER_VERSION = 1 };

struct read_request {
    enum read_purpose purpose;
    /* Appends exactly those bytes of the file. Its failure is that of reader_next. */
    int (*fetch)(void *opaque, uint64_t offset, size_t length, struct buffer *out);
    void *opaque;
    uint64_t size;
    uint64_t start;       /* zero, or the offset of an earlier EVENT_RESUMABLE */
    const char *encoding; /* that the user named; empty for none */
    struct cancel cancel;
};

/* A section with markup has one visible text, whose events all follow its last EVENT_TEXT. The
 * edits cover the section from its start, and leave out of the visible text what is not markup. A
 * file that is itself markup has no section, and the edits then cover its own bytes. */
struct read_event {
    enum read_event_type type;
    struct bytes data; /* valid until the next call */
};

struct reader;

/* The process is started when it is first needed, from context->reader_program. */
struct reader *reader_new(const struct lexfs_context *context);
void reader_free(struct reader *reader);

/* Borrows the request until EVENT_END. A file that was not read to its end is abandoned. */
void reader_start(struct reader *reader, const struct read_request *request);

/* Sets the process to work now, rather than at the first reader_next. Any trouble is left for that
 * to meet. */
void reader_set_off(struct reader *reader);

/* Fails only if fetching does, or with EINTR. A crash, a limit, or a process that cannot be started
 * gives a note or a setback, and then the end. */
int reader_next(struct reader *reader, struct read_event *event);
