/* A kind of file that lexfs reads inside. Each is one source file, listed in kinds.c.
 *
 * Only `recognises` runs in the process that holds the store. All else runs in the reader's own
 * process, which may be killed at any moment and can open nothing but libraries. */
#pragma once

#include "codec/base/memory.h"

/* The bytes of a file, of a member, or of what a compressed file holds. */
struct input {
    /* Gives up to `length` bytes, and none only at the end; or a negative errno with a message. */
    ssize_t (*read)(struct input *input, void *out, size_t length);
    /* Moves to an offset from the start. NULL if it can only be read in order. */
    int (*seek)(struct input *input, uint64_t offset);
    uint64_t size; /* known only if it can seek */
};

/* The reading of one stored file: how deep it is, in which member, and where its text goes. */
struct reading;

/* What else is known of a nested input. Any may be NULL. */
struct clues {
    const char *member;     /* its name, for results. It is added to those of the members around */
    const char *charset;    /* as its container declares it */
    const char *media_type; /* likewise, such as "text/html" */
    bool runs_on;           /* if it is text, it continues the section before it; see below */
};

/* What a kind calls. A failure must be passed up: it may be a limit, which ends the whole file.
 *
 * The text of a file is a series of sections. No phrase runs from one into the next. */

/* Reads an input by its own kind, or as text, or notes that it is binary. An input that turns out
 * to be malformed is noted too, and is no failure. */
int reading_descend(struct reading *reading, struct input *input, struct clues clues);
int reading_descend_bytes(struct reading *reading, struct bytes bytes, struct clues clues);

/* Adds UTF-8 to the current section, or starts one if the last has ended. */
int reading_write(struct reading *reading, struct bytes text);

/* Ends the current section, if there is one. */
int reading_end_section(struct reading *reading);

/* Names the text that follows, as in "page 3". It ends no section. */
int reading_mark_place(struct reading *reading, const char *place);

/* Says that reading could start afresh at this offset of the input, and give the same text from
 * here on. It may end the section. Appending to a file then costs only what follows the last. */
int reading_mark_resumable(struct reading *reading, uint64_t offset);

/* Says why some of the file is not searched. Reading goes on. */
void reading_note(struct reading *reading, const char *format, ...) PRINTF_LIKE(2);

/* The same for a library or program that is absent, which a later `lexfs compact` may find. */
void reading_note_missing(struct reading *reading, const char *what, const char *package);

/* The text that a reader of some markup sees, and how it was made from the markup. */
struct visible_text {
    struct buffer text;
    VECTOR(struct text_edit) edits;
    uint64_t source_done; /* what the edits have covered */
};

/* From where the edit before it ended, so many bytes are copied, and then some are replaced. */
struct text_edit {
    uint32_t copied, removed, inserted;
};

/* These take the next bytes of the markup. Neighbouring steps are joined where that loses nothing.
 */
void visible_copy(struct visible_text *visible, struct bytes source);
void visible_replace(struct visible_text *visible, size_t removed, struct bytes inserted);
void visible_free(struct visible_text *visible);

enum kind_family {
    FAMILY_COMPRESSED, /* holds one input */
    FAMILY_ARCHIVE,    /* holds named inputs */
    FAMILY_DOCUMENT,   /* has a text that is not its own bytes */
    FAMILY_MAIL,       /* likewise, but an exact search sees it as it is written */
    FAMILY_MARKUP,     /* is its own text, and also has a visible one */
};

struct kind {
    const char *name; /* for people: "gzip" */
    enum kind_family family;
    const char *media_type; /* that stands in for recognising it, or NULL */

    /* Judges up to SNIFF_BYTES from the start. It is asked about every file, so it must refuse most
     * at a glance. It needs no library. For markup, UTF-16 has been made UTF-8. */
    bool (*recognises)(struct bytes head);

    /* Of all but markup. EINVAL with a message says that the input is malformed from here on. */
    int (*read)(struct reading *reading, struct input *input);

    /* Of markup: covers all of `source`, which is valid UTF-8, or leaves `visible` empty. */
    int (*show)(struct reading *reading, struct bytes source, struct visible_text *visible);

    /* Loads its library ahead of time, so that each file need not. May be NULL. */
    void (*prepare)(void);
};

/* NULL if the head is of plain text, or of binary data that lexfs cannot read. */
const struct kind *kind_of(struct bytes head);
