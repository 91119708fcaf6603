#include "index/match/pattern_pages.h"

#include "codec/text/unicode.h"
#include "codec/vocabulary/grams.h"
#include "index/match/key_pages.h"
#include "index/match/key_range.h"
#include "index/match/key_search.h"

static void list_pages_with(const struct vocabulary *vocabulary, struct bytes start,
                            const char *more, u32_vector *pages) {
    AUTO_BUFFER struct buffer prefix = {0};
    for (size_t i = 0; i < start.length; i++)
        buffer_push(&prefix, ascii_lower(start.data[i]));
    buffer_puts(&prefix, more);
    vector_each (run, &vocabulary->runs)
        if (run_holds_words(run))
            pages_with_prefix(vocabulary, run, buffer_bytes(&prefix), pages);
}

/* A matching key starts with the pattern's first ASCII letters, unless it has a Turkish i for one.
 * A mark might compose with the last letter when it is folded, so that one is left off. */
static void list_by_prefix(const struct vocabulary *vocabulary, const struct term *term,
                           u32_vector *pages) {
    AUTO_BUFFER struct buffer typed = {0};
    pattern_prefix(term->pattern, &typed);
    size_t length = 0;
    while (length + 1 < typed.length && (typed.data[length] | typed.data[length + 1]) < 0x80)
        length++;
    list_pages_with(vocabulary, (struct bytes){typed.data, length}, "", pages);
    for (size_t at = 0; at < length && !term->exact_case; at++) {
        if (ascii_lower(typed.data[at]) == 'i')
            list_pages_with(vocabulary, (struct bytes){typed.data, at}, "i" DOT_ABOVE_TEXT, pages);
        if (typed.data[at] == 'I')
            list_pages_with(vocabulary, (struct bytes){typed.data, at}, DOTLESS_I_TEXT, pages);
    }
}

/* Appends the runs of ASCII that every match has, with a NUL between them. A capital I may stand
 * for a dotless one, whose skeleton is not its own. */
static void list_literals(const struct pattern *pattern, bool ignores_case, struct buffer *out) {
    if (pattern->type == PATTERN_CHARACTER) {
        bool is_certain = pattern->character < 0x80 && !(ignores_case && pattern->character == 'I');
        buffer_push(out, is_certain ? (uint8_t)pattern->character : 0);
    } else if (pattern->type == PATTERN_CLASS || pattern->type == PATTERN_REPEAT ||
               (pattern->type == PATTERN_CHOICE && pattern->children.count > 1)) {
        buffer_push(out, 0);
    } else {
        vector_each (child, &pattern->children)
            list_literals(*child, ignores_case, out);
    }
}

static void keep_holders(const struct vocabulary *vocabulary, const struct term *term,
                         u32_vector *pages) {
    AUTO_BUFFER struct buffer literals = {0};
    list_literals(term->pattern, !term->exact_case, &literals);
    AUTO_FREE uint64_t *holders = grams_all_pages(vocabulary);
    const char *text = buffer_string(&literals);
    for (size_t at = 0; at < literals.length; at += strlen(text + at) + 1)
        grams_keep_holders(vocabulary, bytes_of(text + at), !term->exact_case, holders);
    size_t kept = 0;
    vector_each (page, pages)
        if (bitmap_test(holders, *page))
            pages->items[kept++] = *page;
    pages->count = kept;
}

/* Beyond ASCII, a word may match by its text where its key does not. */
static void keep_in_range(const struct vocabulary *vocabulary, const struct nfa *on_keys,
                          u32_vector *pages) {
    AUTO_FREE uint64_t *beyond_ascii = grams_all_pages(vocabulary);
    grams_keep_beyond_ascii(vocabulary, beyond_ascii);
    struct dfa *dfa = dfa_new(on_keys);
    size_t kept = 0;
    vector_each (page, pages)
        if (bitmap_test(beyond_ascii, *page) ||
            range_may_match(dfa, range_of_page(vocabulary, *page, true)))
            pages->items[kept++] = *page;
    pages->count = kept;
    dfa_free(dfa);
}

u32_vector pages_for_pattern(const struct vocabulary *vocabulary, const struct term *term,
                             const struct nfa *on_keys) {
    u32_vector pages = {0};
    if (term->errors || on_keys->rules->ignores_accents) {
        list_pages_with(vocabulary, bytes_of(""), "", &pages);
    } else {
        list_by_prefix(vocabulary, term, &pages);
        keep_holders(vocabulary, term, &pages);
    }
    pages_put_in_order(&pages);
    if (!on_keys->tells_capital_i)
        keep_in_range(vocabulary, on_keys, &pages);
    return pages;
}
