/* Says why some of a file is not searched, in few enough words for a list of files. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "fs/kinds/reading.h"

struct bytes label_of(struct bytes text) {
    if (text.length <= LABEL_MAX)
        return text;
    text.length = LABEL_MAX;
    while (text.length && (text.data[text.length] & 0xc0) == 0x80)
        text.length--;
    return text;
}

static void send_note(struct reading *reading, enum read_event_type type, const char *message) {
    AUTO_BUFFER struct buffer note = {0};
    if (reading->path.length)
        buffer_printf(&note, "%.*s: ", LABEL_MAX / 2, buffer_string(&reading->path));
    buffer_puts(&note, message);
    reading->sink->send(reading->sink, type, label_of(buffer_bytes(&note)));
}

void reading_note(struct reading *reading, const char *format, ...) {
    if (++reading->notes > NOTES_MAX)
        return;
    char message[LABEL_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    send_note(reading, EVENT_NOTE, message);
}

/* Each is said once, however many members it concerns. */
void reading_note_setback(struct reading *reading, const char *format, ...) {
    char message[LABEL_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    vector_each (said, &reading->setbacks)
        if (strcmp(*said, message) == 0)
            return;
    if (reading->setbacks.count == NOTES_MAX)
        return;
    vector_push(&reading->setbacks, xstrdup(message));
    reading->sink->send(reading->sink, EVENT_SETBACK, bytes_of(message));
}

void reading_note_missing(struct reading *reading, const char *what, const char *package) {
    reading_note_setback(reading, "%s is missing; install %s", what, package);
}

void reading_count_binary(struct reading *reading) {
    if (!reading->binaries++)
        reading->first_binary = xstrdup(buffer_string(&reading->path));
}

static void note_binaries(struct reading *reading) {
    AUTO_BUFFER struct buffer note = {0};
    const char *first = reading->first_binary;
    if (reading->binaries > 1)
        buffer_printf(&note, "%" PRIu64 " binary members%s%s", reading->binaries,
                      *first ? ", such as " : "", first);
    else if (*first)
        buffer_printf(&note, "1 binary member, %s", first);
    else
        buffer_puts(&note, "it holds binary data");
    send_note(reading, EVENT_NOTE, buffer_string(&note));
}

void reading_finish_notes(struct reading *reading) {
    if (reading->notes > NOTES_MAX) {
        AUTO_FREE char *more = xasprintf("and %" PRIu64 " more", reading->notes - NOTES_MAX);
        send_note(reading, EVENT_NOTE, more);
    }
    if (reading->binaries)
        note_binaries(reading);
    if (reading->limit_reached)
        send_note(reading, EVENT_NOTE, reading->limit_reached);
    free(reading->first_binary);
    free(reading->limit_reached);
    vector_each (said, &reading->setbacks)
        free(*said);
    vector_free(&reading->setbacks);
}
