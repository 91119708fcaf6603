/* Text in any encoding, made UTF-8. */
#pragma once

#include <iconv.h>

#include "codec/text/form.h"
#include "fs/kinds/kind.h"

/* Appends `raw` as UTF-8, and notes it if a converter or the detector was missing. */
void plain_decode_as(struct reading *reading, struct text_reading how, struct bytes raw,
                     struct buffer *out);

/* Appends `raw` as UTF-8, in the charset of the current clues or in one that fits it. */
void plain_decode(struct reading *reading, enum content content, struct bytes raw,
                  struct buffer *out);

/* Writes all of an input to the current section. Valid UTF-8 is not changed. */
int plain_write(struct reading *reading, struct input *input, enum content content);

/* UTF-8 from a charset that has shift states or does not extend ASCII, such as ISO-2022-JP. */
struct shifted_input {
    struct input input;
    struct input *source;
    iconv_t converter;
    struct buffer raw, text;
    size_t given; /* of the text */
};

/* False, with nothing to close, if the charset is not one of those. It may be NULL. */
bool shifted_open(struct shifted_input *shifted, const char *charset, struct input *source);
void shifted_close(struct shifted_input *shifted);
