#include "index/query/parse_word.h"

#include "codec/text/unicode.h"
#include "index/query/parse_regex.h"

/* True for a letter or a wildcard, which may have a < before it if there are `guards`. */
static bool letter_ahead(const struct symbols *symbols, size_t distance, bool guards) {
    if (guards && syntax_ahead(symbols, distance, '<'))
        distance++;
    return class_ahead(symbols, distance) == CLASS_LETTER || syntax_ahead(symbols, distance, '*') ||
           syntax_ahead(symbols, distance, '?') || syntax_ahead(symbols, distance, '[');
}

/* Underscores and the brackets of guards belong to a word only if a letter follows them. */
static bool word_goes_on(const struct symbols *symbols, bool guards, bool is_guarded) {
    size_t distance = 0;
    for (;; distance++) {
        bool closes = is_guarded && syntax_ahead(symbols, distance, '>');
        bool opens = guards && !is_guarded && syntax_ahead(symbols, distance, '<');
        if (!closes && !opens && class_ahead(symbols, distance) != CLASS_UNDERSCORE)
            break;
        if (closes || opens)
            is_guarded = opens;
    }
    return letter_ahead(symbols, distance, false) ||
           (!distance && class_ahead(symbols, 0) == CLASS_MARK);
}

static void take_character(struct symbols *symbols, struct pattern *sequence) {
    pattern_add(sequence, PATTERN_CHARACTER)->character = symbol_ahead(symbols, 0).c;
    symbols->next++;
}

static int take_atom(struct symbols *symbols, struct pattern *sequence) {
    if (syntax_ahead(symbols, 0, '['))
        return parse_class(symbols, sequence);
    bool is_star = take_syntax(symbols, '*');
    if (is_star || take_syntax(symbols, '?'))
        pattern_add(sequence, PATTERN_CLASS)->is_negated = true;
    else
        take_character(symbols, sequence);
    if (is_star)
        pattern_repeat_last(sequence, 0, UNBOUNDED);
    return 0;
}

/* Sets `*unclosed` to the place of a < that the word ends without closing. */
static int take_letters(struct symbols *symbols, bool guards, struct pattern *word,
                        size_t *unclosed) {
    struct pattern *sequence = word;
    for (;;) {
        bool is_guarded = sequence != word;
        if (is_guarded && take_syntax(symbols, '>')) {
            sequence = word;
            *unclosed = SIZE_MAX;
        } else if (!word_goes_on(symbols, guards, is_guarded)) {
            return 0;
        } else if (take_syntax(symbols, '<')) {
            sequence = pattern_add(word, PATTERN_GUARD);
            *unclosed = symbols->next - 1;
        } else if (take_atom(symbols, sequence) < 0) {
            return -EINVAL;
        }
    }
}

static void take_glyph(struct symbols *symbols, struct pattern *sequence) {
    do
        take_character(symbols, sequence);
    while (class_ahead(symbols, 0) == CLASS_MARK);
}

static int not_whole_word(struct symbols *symbols, size_t index) {
    return malformed(symbols, index,
                     "a regular expression stands for a whole word; put all of the word in the "
                     "braces, or write \\{ for a plain one");
}

static int take_form(struct symbols *symbols, bool guards, struct pattern *word, size_t *unclosed) {
    if (syntax_ahead(symbols, 0, '{')) {
        if (parse_regex(symbols, guards, word) < 0)
            return -EINVAL;
        bool joined = word_goes_on(symbols, false, false) || syntax_ahead(symbols, 0, '{');
        return joined ? not_whole_word(symbols, symbols->next) : 0;
    }
    if (class_ahead(symbols, 0) == CLASS_GLYPH) {
        take_glyph(symbols, word);
    } else if (guards && syntax_ahead(symbols, 0, '<') && class_ahead(symbols, 1) == CLASS_GLYPH) {
        *unclosed = symbols->next++;
        take_glyph(symbols, pattern_add(word, PATTERN_GUARD));
        if (take_syntax(symbols, '>'))
            *unclosed = SIZE_MAX;
    } else if (letter_ahead(symbols, 0, guards)) {
        if (take_letters(symbols, guards, word, unclosed) < 0)
            return -EINVAL;
        if (syntax_ahead(symbols, 0, '{'))
            return not_whole_word(symbols, symbols->next);
    }
    return 0;
}

static int take_errors(struct symbols *symbols, struct term *term) {
    size_t start = symbols->next;
    if (!take_syntax(symbols, '~'))
        return 0;
    bool is_valid = take_number(symbols, &term->errors) && term->errors >= 1 &&
                    term->errors <= ERRORS_MAX && !word_goes_on(symbols, false, false) &&
                    !syntax_ahead(symbols, 0, '~');
    return is_valid ? 0
                    : malformed(
                          symbols, start,
                          "a word ends with ~1, ~2 or ~3 to allow errors; write \\~ for a plain ~");
}

int parse_word(struct symbols *symbols, const struct match_rules *rules, struct term *term) {
    /* Whether < and > are syntax shows only at the word's end, so try it that way first. */
    size_t start = symbols->next;
    size_t unclosed = SIZE_MAX;
    term->pattern = pattern_new(PATTERN_SEQUENCE);
    int status = take_form(symbols, true, term->pattern, &unclosed);
    if (!rules->phrase_errors && (status < 0 || !syntax_ahead(symbols, 0, '~'))) {
        pattern_free(term->pattern);
        term->pattern = pattern_new(PATTERN_SEQUENCE);
        symbols->next = start;
        unclosed = SIZE_MAX;
        status = take_form(symbols, false, term->pattern, &unclosed);
    }
    if (status == 0 && unclosed != SIZE_MAX)
        status = malformed(symbols, unclosed,
                           "this < is not closed within its word; write \\< for a plain one");
    if (status == 0 && symbols->next > start)
        status = take_errors(symbols, term);
    if (status < 0 || symbols->next == start) {
        pattern_free(term->pattern);
        term->pattern = NULL;
    }
    return status;
}
