#include "index/query/symbols.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

#include "codec/text/charset.h"
#include "codec/text/fault.h"
#include "codec/text/unicode.h"
#include "index/query/query.h"

int blame_offset(struct symbols *symbols, size_t offset, const char *reason) {
    symbols->fault = offset;
    return fail(EINVAL, "malformed query: %s (at character %zu)", reason,
                character_number(buffer_bytes(&symbols->text), offset));
}

int symbols_blame(struct symbols *symbols, size_t index, const char *format, ...) {
    char reason[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    return blame_offset(symbols, symbols->all.items[MIN(index, symbols->all.count - 1)].offset,
                        reason);
}

/* `*at` is just past the backslash. */
static int read_escape(struct symbols *symbols, size_t *at, struct symbol *symbol) {
    const char *rest = buffer_string(&symbols->text) + *at;
    symbol->quoting = ESCAPED;
    if (!*rest)
        return blame_offset(symbols, symbol->offset,
                            "a backslash ends it; write \\\\ for a plain one");
    if (*rest != 'x') {
        *at += utf8_decode((const uint8_t *)rest, strlen(rest), &symbol->c);
        return 0;
    }
    if (!isxdigit((uint8_t)rest[1]) || !isxdigit((uint8_t)rest[2]))
        return blame_offset(symbols, symbol->offset, "\\x needs two hexadecimal digits");
    symbol->c = (int32_t)strtol((char[]){rest[1], rest[2], 0}, NULL, 16);
    *at += 3;
    return symbol->c ? 0 : blame_offset(symbols, symbol->offset, "a NUL cannot be searched for");
}

/* Follows just enough of the syntax to know whether a character is in a class. */
struct class_finder {
    bool is_escaped, is_quoted, is_in_class;
};

static bool is_in_class(struct class_finder *finder, int32_t c) {
    bool is_syntax = !finder->is_escaped;
    finder->is_escaped = is_syntax && c == '\\';
    if (is_syntax && c == '"')
        finder->is_quoted = !finder->is_quoted;
    if (is_syntax && !finder->is_quoted && (c == '[' || c == ']'))
        finder->is_in_class = c == '[';
    return finder->is_in_class;
}

/* Punctuation keeps its form for now, so that a full-width star is not taken for syntax. So do the
 * members of a class, each of which must stay one character. */
static void make_words_plain(struct buffer *text) {
    struct buffer plain = {0};
    struct class_finder finder = {0};
    size_t start = 0;
    for (size_t at = 0, size; at < text->length; at += size) {
        int32_t c;
        size = utf8_decode(text->data + at, text->length - at, &c);
        if (!is_in_class(&finder, c) && character_class(c) != CLASS_GAP)
            continue;
        unicode_plain_forms((struct bytes){text->data + start, at - start}, &plain);
        buffer_append(&plain, text->data + at, size);
        start = at + size;
    }
    if (start < text->length)
        unicode_plain_forms((struct bytes){text->data + start, text->length - start}, &plain);
    buffer_free(text);
    *text = plain;
}

static void make_symbol_plain(struct symbol *symbol) {
    int32_t plain = character_plain_form(symbol->c);
    if (plain != symbol->c && symbol->quoting == BARE)
        symbol->quoting = QUOTED;
    symbol->c = plain;
}

int symbols_read(struct symbols *symbols, const char *text, bool has_first_word_rule) {
    *symbols = (struct symbols){.has_first_word_rule = has_first_word_rule};
    AUTO_BUFFER struct buffer decoded = {0};
    decode_text((struct decoder){CHARSET_UTF8, NULL},
                (struct bytes){(const uint8_t *)text, strnlen(text, QUERY_MAX)}, &decoded);
    if (!has_first_word_rule)
        make_words_plain(&decoded);
    unicode_compose(buffer_bytes(&decoded), &symbols->text);
    size_t length = symbols->text.length;
    if (text[strnlen(text, QUERY_MAX)])
        return blame_offset(symbols, length, "it is longer than the limit of 1024 bytes");

    size_t open_quote = SIZE_MAX;
    for (size_t at = 0; at < length;) {
        struct symbol symbol = {.quoting = open_quote == SIZE_MAX ? BARE : QUOTED, .offset = at};
        at += utf8_decode(symbols->text.data + at, length - at, &symbol.c);
        if (symbol.c == '"') {
            open_quote = open_quote == SIZE_MAX ? symbol.offset : SIZE_MAX;
            continue;
        }
        /* A pasted phrase may have any kind of space, or come from a file with a byte-order mark.
         */
        if (character_is_space(symbol.c) || (symbol.c == BYTE_ORDER_MARK && !symbol.offset))
            symbol.c = ' ';
        if (symbol.c == '\\' && read_escape(symbols, &at, &symbol) < 0)
            return -EINVAL;
        if (!has_first_word_rule)
            make_symbol_plain(&symbol);
        vector_push(&symbols->all, symbol);
    }
    vector_push(&symbols->all, (struct symbol){.offset = length});
    return open_quote == SIZE_MAX
               ? 0
               : blame_offset(symbols, open_quote,
                              "this quote is never closed; write \\\" for a plain one");
}

char *text_as_symbols(const char *text) {
    AUTO_BUFFER struct buffer decoded = {0};
    AUTO_BUFFER struct buffer composed = {0};
    decode_text((struct decoder){.charset = CHARSET_UTF8}, bytes_of(text), &decoded);
    make_words_plain(&decoded);
    unicode_compose(buffer_bytes(&decoded), &composed);
    struct buffer plain = {0};
    for (size_t at = 0; at < composed.length;) {
        int32_t c;
        at += utf8_decode(composed.data + at, composed.length - at, &c);
        utf8_append(&plain, character_is_space(c) ? ' ' : character_plain_form(c));
    }
    return buffer_string(&plain);
}

void symbols_free(struct symbols *symbols) {
    buffer_free(&symbols->text);
    vector_free(&symbols->all);
}

bool take_number(struct symbols *symbols, uint32_t *number) {
    size_t start = symbols->next;
    *number = 0;
    for (struct symbol digit;
         (digit = symbol_ahead(symbols, 0)).quoting == BARE && digit.c >= '0' && digit.c <= '9';
         symbols->next++)
        *number = MIN(*number * 10 + (uint32_t)(digit.c - '0'), UINT16_MAX);
    return symbols->next > start;
}
