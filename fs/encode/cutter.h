/* Feeds a stream of bytes to an encoder as pieces, with long runs of zeros as holes. */
#pragma once

#include "fs/encode/encoder.h"

enum { HOLE_MIN = 64 * 1024 };

struct stream {
    /* Appends up to `length` bytes; none only at the end. */
    int (*read)(struct stream *stream, size_t length, struct buffer *out);
    /* Optional: passes over an even number of bytes known to be zero, and returns how many. */
    uint64_t (*skip_zeros)(struct stream *stream);
};

/* Start from zero, with the first two set; free `pending` at the end. */
struct cutter {
    struct encoder *encoder;
    struct text_rules rules;
    struct buffer pending;
};

struct cutting {
    uint64_t offset;       /* in the file, of the stream's next byte; it starts at a cut */
    struct text_form form; /* found from the stream, if `must_sniff` */
    bool must_sniff;
    bool leaves_short_tail; /* so that little is encoded again after an append */
    bool is_unmarked_utf16;
    bool knows_run;
    enum content run;       /* if so, of the text at `offset`, which may differ from the form's */
    extent_vector *extents; /* grows by holes and the encoder's promises */
};

int cut_stream(struct cutter *cutter, struct stream *stream, struct cutting *cutting);

/* Appends a hole, joining it to one that comes before. */
void extents_add_hole(extent_vector *extents, uint64_t offset, uint64_t length);
