#include "fs/kinds/mail_words.h"

#include <strings.h>

#include "codec/text/charset.h"
#include "fs/kinds/mail_codings.h"
#include "fs/kinds/mail_syntax.h"
#include "fs/kinds/mail_text.h"

/* Neighbours in one charset are converted together, since a character may be split between them. */
struct run {
    char *charset; /* NULL before the first word */
    struct buffer bytes;
    struct sextets held;
};

/* A line break or a zero would cut the field, and each word may bring a byte order mark. */
static void append_on_one_line(struct bytes text, struct buffer *out) {
    for (size_t i = 0; i < text.length; i++) {
        uint8_t byte = text.data[i];
        if (text.length - i >= strlen(UTF8_MARK) &&
            memcmp(text.data + i, UTF8_MARK, strlen(UTF8_MARK)) == 0)
            i += strlen(UTF8_MARK) - 1;
        else
            buffer_push(out, byte == '\n' || byte == '\r' || !byte ? ' ' : byte);
    }
}

static void end_run(struct reading *reading, struct run *run, struct buffer *out) {
    AUTO_BUFFER struct buffer text = {0};
    if (run->bytes.length)
        append_labelled_text(reading, buffer_bytes(&run->bytes), run->charset, &text);
    append_on_one_line(buffer_bytes(&text), out);
    free(run->charset);
    buffer_free(&run->bytes);
    *run = (struct run){0};
}

static void add_word(struct reading *reading, struct run *run, const struct encoded_word *word,
                     struct buffer *out) {
    AUTO_FREE char *charset = xstrndup((const char *)word->charset.data, word->charset.length);
    if (!run->charset || strcasecmp(run->charset, charset) != 0) {
        end_run(reading, run, out);
        run->charset = xstrdup(charset);
    }
    if (word->is_base64)
        decode_base64_word(&run->held, word->code, &run->bytes);
    else
        decode_quoted_word(word->code, &run->bytes);
}

void decode_encoded_words(struct reading *reading, const char *text, struct buffer *out) {
    struct run run = {0};
    struct bytes rest = bytes_of(text);
    for (struct encoded_word word; find_encoded_word(rest, &word);) {
        size_t gap = (size_t)(word.whole.data - rest.data);
        if (!run.charset || strspn((const char *)rest.data, " \t\r\n") < gap) {
            end_run(reading, &run, out);
            buffer_append(out, rest.data, gap);
        }
        add_word(reading, &run, &word, out);
        rest = bytes_after(rest, gap + word.whole.length);
    }
    end_run(reading, &run, out);
    buffer_append(out, rest.data, rest.length);
}
