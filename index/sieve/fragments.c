#include "index/sieve/fragments.h"

#include "codec/text/tokenizer.h"
#include "codec/text/unicode.h"

/* Rough chances that a given character is a certain one. They only rank fragments. */
#define CHANCE_OF_ASCII 0.1
#define CHANCE_OF_OTHER_LETTER 0.05
#define CHANCE_OF_GLYPH 0.002
#define CHANCE_OF_PUNCTUATION 0.3
#define CHANCE_OF_SPACE 0.8
#define CHANCE_OF_BREAK 0.4
#define CHANCE_OF_TOKEN_END 0.2

enum {
    GREEK_IOTA = 0x3b9,
    SURELY_JOINING = UNDERSCORES_MAX / 2, /* underscores, even in UTF-16 */
};

/* Characters that follow each other in the line, and the steps on each side of them, or NULL. */
struct literal {
    struct chain characters;
    const struct step *before, *after;
};

void fragment_free(struct fragment *fragment) {
    buffer_free(&fragment->text);
    buffer_free(&fragment->skeleton);
}

void fragments_free(fragment_vector *fragments) {
    vector_each (fragment, fragments)
        fragment_free(fragment);
    vector_free(fragments);
}

/* A mark goes with whatever it follows, so its class tells nothing by itself. One mark is a case of
 * iota. One with a plain form is spelled in keys as the store's word rule has it, so it is taken
 * for a mark, too, but for one that ends a fragment. A NUL may be in a hole, which is no token, so
 * nothing is drawn from that either. */
static enum character_class class_at(const struct literal *literal, size_t index) {
    const struct step *step = &literal->characters.steps[index];
    if ((step->ignores_case && character_fold(step->character) == GREEK_IOTA) ||
        character_has_plain_form(step->character))
        return CLASS_MARK;
    return character_class(step->character);
}

static bool is_gap(const struct literal *literal, size_t index) {
    return class_at(literal, index) == CLASS_GAP && literal->characters.steps[index].character;
}

static bool may_be_alphanumeric(const struct step *step) {
    const uint64_t digits = low_bits(10) << '0';
    const uint64_t letters = low_bits(26) << ('A' - 64) | low_bits(26) << ('a' - 64);
    return step->ascii[0] & digits || step->ascii[1] & letters;
}

/* `index` is that of the character next to the fragment, and may be just outside the literal. */
static enum border border_at(const struct literal *literal, size_t index, enum fragment_kind kind) {
    if (index >= literal->characters.count) {
        const struct step *step = index == SIZE_MAX ? literal->before : literal->after;
        return kind == FRAGMENT_WORD && step && !may_be_alphanumeric(step) ? BORDER_BREAK
                                                                           : BORDER_OPEN;
    }
    switch (class_at(literal, index)) {
    case CLASS_MARK:
        return BORDER_OPEN;
    case CLASS_UNDERSCORE:
        return kind == FRAGMENT_WORD ? BORDER_BREAK : BORDER_OPEN;
    case CLASS_GAP:
        return kind == FRAGMENT_GAP ? BORDER_OPEN : BORDER_TOKEN;
    default:
        return BORDER_TOKEN;
    }
}

static size_t end_of_word(const struct literal *literal, size_t start) {
    size_t end = start;
    for (size_t at = start; at < literal->characters.count && at - end <= SURELY_JOINING; at++) {
        enum character_class class = class_at(literal, at);
        if (character_has_plain_form(literal->characters.steps[at].character))
            break;
        if (class == CLASS_LETTER || (class == CLASS_MARK && at == end))
            end = at + 1;
        else if (class != CLASS_UNDERSCORE)
            break;
    }
    return end;
}

static double chance_of_character(enum fragment_kind kind, int32_t c) {
    if (kind == FRAGMENT_WORD)
        return c < 0x80 ? CHANCE_OF_ASCII : CHANCE_OF_OTHER_LETTER;
    if (c >= 0x80)
        return CHANCE_OF_GLYPH;
    return c == ' ' ? CHANCE_OF_SPACE : CHANCE_OF_PUNCTUATION;
}

static double chance_of_border(enum border border) {
    return border == BORDER_OPEN    ? 1
           : border == BORDER_BREAK ? CHANCE_OF_BREAK
                                    : CHANCE_OF_TOKEN_END;
}

/* One space between words is implied, and no token. One letter is in too many words. */
static bool is_useless(const struct fragment *fragment) {
    if (fragment->text.length != 1)
        return false;
    return fragment->kind == FRAGMENT_GAP
               ? fragment->text.data[0] == ' '
               : fragment->before == BORDER_OPEN && fragment->after == BORDER_OPEN;
}

static void add_fragment(const struct literal *literal, size_t start, size_t end,
                         enum fragment_kind kind, fragment_vector *fragments) {
    struct fragment fragment = {.kind = kind, .likelihood = 1};
    if (kind != FRAGMENT_GLYPH) {
        fragment.before = border_at(literal, start - 1, kind);
        fragment.after = border_at(literal, end, kind);
        fragment.likelihood = chance_of_border(fragment.before) * chance_of_border(fragment.after);
    }
    for (size_t i = start; i < end; i++) {
        const struct step *step = &literal->characters.steps[i];
        utf8_append(&fragment.text, step->character);
        fragment.ignores_case |= step->ignores_case;
        fragment.likelihood *= chance_of_character(kind, step->character);
    }
    unicode_skeleton(buffer_bytes(&fragment.text), &fragment.skeleton);
    if (is_useless(&fragment))
        fragment_free(&fragment);
    else
        vector_push(fragments, fragment);
}

static void cut_literal(const struct literal *literal, fragment_vector *fragments) {
    for (size_t start = 0, end; start < literal->characters.count; start = end) {
        end = start + 1;
        if (class_at(literal, start) == CLASS_LETTER) {
            end = end_of_word(literal, start);
            add_fragment(literal, start, end, FRAGMENT_WORD, fragments);
        } else if (class_at(literal, start) == CLASS_GLYPH) {
            add_fragment(literal, start, end, FRAGMENT_GLYPH, fragments);
        } else if (is_gap(literal, start)) {
            while (end < literal->characters.count && is_gap(literal, end))
                end++;
            add_fragment(literal, start, end, FRAGMENT_GAP, fragments);
        }
    }
}

/* What comes before a character that repeats may be that character again, and so may what follows.
 */
static void cut_between(struct chain chain, size_t start, size_t end, bool starts_in_repeat,
                        bool ends_in_repeat, fragment_vector *fragments) {
    struct literal literal = {
        .characters = {chain.steps + start, end - start},
        .before = start > 0 && !starts_in_repeat ? &chain.steps[start - 1] : NULL,
        .after = end < chain.count && !ends_in_repeat ? &chain.steps[end] : NULL};
    cut_literal(&literal, fragments);
}

/* A character that repeats ends one literal, and starts the next. */
void cut_into_fragments(struct chain chain, fragment_vector *fragments) {
    size_t start = 0;
    bool starts_in_repeat = false;
    bool is_beyond_ascii = false;
    for (size_t at = 0; at < chain.count; at++) {
        const struct step *step = &chain.steps[at];
        is_beyond_ascii |= step->type == STEP_CLASS && !step->ascii[0] && !step->ascii[1];
        bool is_character = step->type == STEP_CHARACTER;
        is_beyond_ascii |= is_character && character_has_plain_form(step->character);
        if (is_character && !step->repeats)
            continue;
        cut_between(chain, start, at + is_character, starts_in_repeat, is_character, fragments);
        start = at + !is_character;
        starts_in_repeat = is_character;
    }
    if (start < chain.count)
        cut_between(chain, start, chain.count, starts_in_repeat, false, fragments);
    if (is_beyond_ascii)
        vector_push(fragments, (struct fragment){.kind = FRAGMENT_BEYOND_ASCII,
                                                 .likelihood = CHANCE_OF_OTHER_LETTER});
}
