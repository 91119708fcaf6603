#include "fs/reader/reader.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "fs/reader/conversation.h"
#include "fs/reader/protocol.h"
#include "fs/reader/server_link.h"

enum stage { STAGE_DONE, STAGE_ASKED, STAGE_TALKING };

struct reader {
    const struct lexfs_context *context;
    struct server_link server;
    const struct read_request *request;
    enum stage stage;
    struct conversation talk;
    struct buffer note;
};

struct reader *reader_new(const struct lexfs_context *context) {
    struct reader *reader = xcalloc(1, sizeof *reader);
    reader->context = context;
    return reader;
}

static void finish_file(struct reader *reader) {
    if (reader->stage == STAGE_TALKING) {
        conversation_close(&reader->talk);
        server_stop_worker(&reader->server);
    }
    reader->stage = STAGE_DONE;
}

void reader_free(struct reader *reader) {
    if (!reader)
        return;
    finish_file(reader);
    server_end(&reader->server);
    buffer_free(&reader->note);
    free(reader);
}

void reader_start(struct reader *reader, const struct read_request *request) {
    finish_file(reader);
    reader->request = request;
    reader->stage = STAGE_ASKED;
}

static bool has_less_memory_than_usual(void) {
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur < READER_MEMORY_MAX;
}

/* A crash would happen again, but what came from outside might not. */
static enum read_event_type explain_ending(int ending, struct buffer *note) {
    bool has_exited = ending >= 0 && WIFEXITED(ending);
    int signal_number = ending >= 0 && WIFSIGNALED(ending) ? WTERMSIG(ending) : 0;
    if (has_exited && WEXITSTATUS(ending) == EXIT_NO_MEMORY) {
        buffer_puts(note, "reading it needs more memory than the limit");
        return has_less_memory_than_usual() ? EVENT_SETBACK : EVENT_NOTE;
    }
    if (signal_number == SIGXCPU) {
        buffer_puts(note, "reading it took longer than the limit");
        return EVENT_SETBACK;
    }
    if (ending < 0 || signal_number == SIGKILL || signal_number == SIGTERM ||
        (has_exited && WEXITSTATUS(ending) == EXIT_NOT_STARTED)) {
        buffer_puts(note, "the reader was stopped, or could not start");
        return EVENT_SETBACK;
    }
    buffer_puts(note, "the reader crashed on it");
    if (signal_number)
        buffer_printf(note, " with signal %d", signal_number);
    return EVENT_NOTE;
}

/* Makes a note of the reader's own trouble. */
static struct read_event event_of_trouble(struct reader *reader, int status) {
    struct buffer *note = &reader->note;
    enum read_event_type type = status == -EPROTO ? EVENT_NOTE : EVENT_SETBACK;
    note->length = 0;
    if (reader->stage != STAGE_TALKING)
        buffer_printf(note, "the reader cannot be started: %s", error_text());
    else if (status == -EPIPE)
        type = explain_ending(server_report(&reader->server), note);
    else
        buffer_puts(note, error_text());
    return (struct read_event){type, buffer_bytes(note)};
}

static int start_talking(struct reader *reader) {
    int fd = server_start_worker(&reader->server, reader->context->reader_program);
    if (fd < 0)
        return fd;
    reader->stage = STAGE_TALKING;
    return conversation_open(&reader->talk, fd, reader->request);
}

void reader_set_off(struct reader *reader) {
    if (start_talking(reader) < 0)
        reader_start(reader, reader->request);
}

int reader_next(struct reader *reader, struct read_event *event) {
    *event = (struct read_event){.type = EVENT_END};
    if (reader->stage == STAGE_DONE)
        return 0;
    int status = reader->stage == STAGE_ASKED ? start_talking(reader) : 0;
    if (status == 0)
        status = conversation_next(&reader->talk, event);
    if (status == 0 && event->type != EVENT_END)
        return 0;
    *event = (struct read_event){.type = EVENT_END};
    bool is_callers = status == -EINTR || reader->talk.has_fetch_failed;
    if (status < 0 && !is_callers)
        *event = event_of_trouble(reader, status);
    finish_file(reader);
    return is_callers ? status : 0;
}
