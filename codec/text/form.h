/* How a store reads its texts, and what the head of one says about reading the rest. */
#pragma once

#include "codec/text/content.h"

/* The same for every text of a store. Zero gives the rules of a new store. */
struct text_rules {
    struct legacy_encoding *legacy; /* the encoding that the user named, or NULL */
    bool has_first_word_rule;       /* that of format 1, which also detects no encoding */
    bool is_raw;                    /* nothing is read inside a file, so no escape is decoded */
};

enum { FORM_IS_DETECTED = 0x80 }; /* added to an encoding that was not declared */

/* Stored with each file. Pieces of equal bytes and forms have equal tokens. */
struct text_form {
    uint8_t content;  /* an enum content */
    uint8_t encoding; /* what the head declares or suggests, from encoding_table.h; or zero */
    uint8_t escapes;  /* the kinds of escape that only the head can vouch for */
};

static inline bool text_form_equal(struct text_form a, struct text_form b) {
    return a.content == b.content && a.encoding == b.encoding && a.escapes == b.escapes;
}

/* `head` is as content_sniff takes it. */
struct text_form text_form_of(const struct text_rules *rules, struct bytes head);

struct text_reading {
    struct decoder decoder; /* that it is tokenized with */
    uint8_t encoding;       /* for its extent: the decoder's, or how stray bytes were read */
    bool is_guessed;        /* it is not Unicode, and its encoding was neither declared nor named */
};

/* Pieces are judged apart. One that has a whole line of UTF-8 is read as UTF-8, with Windows-1252
 * for its other bytes, unless the user named an encoding that fits it. */
struct text_reading piece_reading(const struct text_rules *rules, struct text_form form,
                                  struct bytes piece);
struct decoder piece_decoder(const struct text_rules *rules, struct text_form form,
                             struct bytes piece);

/* How to read a whole text, or its first SNIFF_BYTES or more. `declared_charset` is what
 * its container says, or NULL. In order: UTF-16, valid UTF-8, that charset, the text's own
 * declaration, the named encoding, detection, Windows-1252. Only the named one can be missing. */
struct text_reading text_reading_for(const struct text_rules *rules, const char *declared_charset,
                                     struct bytes text);
