/* What can be told of mail from its lines alone, with no library. */
#pragma once

#include "codec/base/memory.h"

/* starts_mbox_message looks no further than this. */
enum { MBOX_LOOKAHEAD = 2048 };

/* Takes the first line off `rest`, with its line end. */
struct bytes take_line(struct bytes *rest);

/* Whether the head starts with header fields, and enough of them are those of mail. */
bool starts_message(struct bytes head);

/* Whether it starts with a "From " line that has a time, and then a header field. */
bool starts_mbox_message(struct bytes head);

/* False only if the message surely reads as it is written. Parsing it would cost far more. */
bool may_need_decoding(struct bytes message);

/* Whether it is valid UTF-8, with no zero byte and no escape that may shift to another charset. */
bool is_plain_utf8(struct bytes text);

static inline bool bytes_hold(struct bytes text, const char *part) {
    return text.length && memmem(text.data, text.length, part, strlen(part));
}
