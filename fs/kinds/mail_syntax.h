/* What can be told of mail from its lines alone, with no library. */
#pragma once

#include "codec/base/memory.h"

/* starts_mbox_message looks no further than this. */
enum { MBOX_LOOKAHEAD = 2048 };

#define UTF8_MARK "\xef\xbb\xbf"

/* Takes the first line off `rest`, with its line end. */
struct bytes take_line(struct bytes *rest);

/* Skips what may stand before mail in a file: a byte order mark, the line with the length in an
 * .emlx file of Apple Mail, and blank lines. */
struct bytes skip_lead_in(struct bytes head);

/* Without a lead-in, a "From " line, or the property list that ends an .emlx file. */
struct bytes message_proper(struct bytes message);

struct encoded_word {
    struct bytes whole, charset, code;
    bool is_base64;
};

/* Finds the first, wherever it stands: programs put them in quotes and inside words, too. */
bool find_encoded_word(struct bytes text, struct encoded_word *word);

/* Whether the head starts with header fields, and enough of them are those of mail. */
bool starts_message(struct bytes head);

/* Whether it starts with a "From " line that has a time, and then a header field. */
bool starts_mbox_message(struct bytes head);

/* False only if the message surely reads as it is written. Parsing it would cost far more. */
bool may_need_decoding(struct bytes message);

/* Whether it is valid UTF-8, with no zero byte and no escape that may shift to another charset. */
bool is_plain_utf8(struct bytes text);

static inline struct bytes bytes_after(struct bytes text, size_t count) {
    return count ? (struct bytes){text.data + count, text.length - count} : text;
}

static inline bool bytes_hold(struct bytes text, const char *part) {
    return text.length && memmem(text.data, text.length, part, strlen(part));
}
