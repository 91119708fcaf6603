/* The reading of one file from start to end, and the state that its parts share. */
#pragma once

#include "codec/text/form.h"
#include "fs/kinds/events.h"
#include "fs/kinds/kinds.h"

/* Takes the events. It cannot fail: the process ends when nobody listens. */
struct sink {
    void (*send)(struct sink *sink, enum read_event_type type, struct bytes data);
    /* Called before work that may crash or hang, to save the text so far. */
    void (*flush)(struct sink *sink);
};

struct reading {
    struct sink *sink;
    enum read_purpose purpose;
    struct text_rules rules;
    kind_set *kinds_met; /* gains each that is read; may be NULL */
    uint64_t start;      /* where the outermost input starts in the file */

    unsigned depth;     /* the kinds that are being read, one inside another */
    struct clues clues; /* of the innermost input */
    struct buffer path; /* of the innermost member */
    uint64_t members;
    uint64_t expanded, expansion_max;
    char *limit_reached; /* the note for it, or NULL */

    bool is_in_section;
    uint64_t section_length;
    struct visible_text visible; /* of the section */
    struct buffer place;         /* marked, and waiting for its text */
    uint64_t last_resumable;     /* an offset in the outermost input */
    bool has_mail;

    uint64_t notes;
    uint64_t binaries;
    char *first_binary;
    VECTOR(char *) setbacks; /* those that have been sent */
};

/* Sends all the events of a file but its end. The caller sets the first four fields, and zeroes
 * the rest. `file` must be able to seek. */
void reading_run(struct reading *reading, struct input *file);

/* Counts bytes that were unpacked. EFBIG at the limit. */
int reading_count_expansion(struct reading *reading, size_t length);

/* Makes `name` the innermost member. To leave it, put the length of the path back. */
void reading_enter(struct reading *reading, const char *name);

/* Notes trouble that another try might not have. */
void reading_note_setback(struct reading *reading, const char *format, ...) PRINTF_LIKE(2);

void reading_count_binary(struct reading *reading);

/* Sends the notes that sum up, and frees what notes use. */
void reading_finish_notes(struct reading *reading);

/* Takes the visible text of markup that starts at `offset` in the section. */
void reading_add_visible(struct reading *reading, uint64_t offset,
                         const struct visible_text *visible);

void reading_send_visible(struct reading *reading, const struct visible_text *visible);

/* Cuts a label to LABEL_MAX, between characters. */
struct bytes label_of(struct bytes text);
