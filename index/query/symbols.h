/* A query as the parser reads it: characters, with quotes and escapes resolved. */
#pragma once

#include "codec/text/unicode.h"

enum quoting { BARE, QUOTED, ESCAPED };

struct symbol {
    int32_t c; /* zero at the end */
    enum quoting quoting;
    size_t offset; /* in the text */
};

struct symbols {
    bool has_first_word_rule;
    struct buffer text; /* composed UTF-8 */
    VECTOR(struct symbol) all;
    size_t next;
    size_t fault; /* an offset in the text */
};

/* Free the symbols even after a failure. */
int symbols_read(struct symbols *symbols, const char *text, bool has_first_word_rule);
void symbols_free(struct symbols *symbols);

/* Any text with its characters changed as those of a query are, to be freed. */
char *text_as_symbols(const char *text);

/* Fails with EINVAL, blaming the symbol at `index`. */
#define malformed(...) surely_negative(symbols_blame(__VA_ARGS__))
int symbols_blame(struct symbols *symbols, size_t index, const char *format, ...) PRINTF_LIKE(3);

/* The same for an offset in the text. */
int blame_offset(struct symbols *symbols, size_t offset, const char *reason);

static inline struct symbol symbol_ahead(const struct symbols *symbols, size_t distance) {
    return symbols->all.items[MIN(symbols->next + distance, symbols->all.count - 1)];
}

static inline enum character_class class_ahead(const struct symbols *symbols, size_t distance) {
    return character_class_under(symbol_ahead(symbols, distance).c, symbols->has_first_word_rule);
}

static inline bool symbols_ended(const struct symbols *symbols) {
    return !symbol_ahead(symbols, 0).c;
}

/* True if that symbol is `c` with its special meaning. */
static inline bool syntax_ahead(const struct symbols *symbols, size_t distance, int32_t c) {
    return symbol_ahead(symbols, distance).c == c &&
           symbol_ahead(symbols, distance).quoting == BARE;
}

static inline bool take_syntax(struct symbols *symbols, int32_t c) {
    bool found = syntax_ahead(symbols, 0, c);
    if (found)
        symbols->next++;
    return found;
}

/* Takes decimal digits, if there are any. Large numbers stop growing. */
bool take_number(struct symbols *symbols, uint32_t *number);
