/* Output that waits to be handed on. Long text is not copied, but encoded a slice at a time, so
 * that a line of any length takes little memory. */
#pragma once

#include "codec/base/memory.h"

enum text_coding {
    FORM_RAW,
    FORM_TERMINAL,
    FORM_JSON,          /* UTF-8 as the inside of a string, with only the escapes that JSON needs */
    FORM_TERMINAL_JSON, /* with escapes for all control characters */
    FORM_BASE64,
};

struct long_text {
    size_t position; /* where it belongs among the spool's bytes */
    struct bytes rest;
    enum text_coding form;
};

/* Zero it to begin. */
struct spool {
    struct buffer bytes; /* anyone may append to them */
    VECTOR(struct long_text) texts;
    size_t bytes_taken, texts_taken;
};

void encode_text(struct buffer *out, struct bytes text, enum text_coding form);

/* The text must last until the spool is empty. */
void spool_text(struct spool *spool, struct bytes text, enum text_coding form);

static inline bool spool_is_empty(const struct spool *spool) {
    return !spool->bytes.length && !spool->texts.count;
}

/* Moves the next part to `out`. */
void spool_take(struct spool *spool, struct buffer *out);
void spool_free(struct spool *spool);
