#include "index/match/plain_word.h"

#include "codec/text/unicode.h"
#include "index/match/korean.h"

enum { LETTER_MAX = 3 }; /* bytes that take_letter may look at */

static bool take_pair(struct bytes text, size_t *at, const char *pair) {
    bool found = *at + 2 <= text.length && memcmp(text.data + *at, pair, 2) == 0;
    *at += found ? 2 : 0;
    return found;
}

/* The next byte of folded text, as `letters` has it. In a key, an i may have been a capital. */
ALWAYS_INLINE uint8_t take_letter(struct bytes folded, size_t *at, bool is_key) {
    if (take_pair(folded, at, DOTLESS_I_TEXT))
        return UNDOTTED_I;
    uint8_t byte = folded.data[(*at)++];
    return byte == 'i' && !take_pair(folded, at, DOT_ABOVE_TEXT) && is_key ? EITHER_I : byte;
}

static bool is_an_i(uint8_t letter) {
    return letter == 'i' || letter == EITHER_I || letter == UNDOTTED_I;
}

static bool letters_agree(uint8_t a, uint8_t b) {
    return a == b || ((a == EITHER_I || b == EITHER_I) && is_an_i(a) && is_an_i(b));
}

static void fold_all_but_i(struct bytes text, struct buffer *out) {
    size_t start = 0;
    for (size_t at = 0; text.length && at <= text.length; at++) {
        if (at < text.length && text.data[at] != 'I')
            continue;
        unicode_fold((struct bytes){text.data + start, at - start}, out);
        if (at < text.length)
            buffer_push(out, EITHER_I);
        start = at + 1;
    }
}

struct plain_word plain_word_new(struct bytes typed, bool exact_case) {
    struct plain_word word = {.exact_case = exact_case};
    unicode_compose(typed, &word.text);
    unicode_fold(typed, &word.key);
    AUTO_BUFFER struct buffer folded = {0};
    fold_all_but_i(buffer_bytes(&word.text), &folded);
    for (size_t at = 0; at < folded.length;)
        buffer_push(&word.letters, take_letter(buffer_bytes(&folded), &at, false));
    return word;
}

bool plain_word_of(const struct term *term, struct plain_word *word) {
    *word = (struct plain_word){0};
    AUTO_BUFFER struct buffer typed = {0};
    if (!pattern_prefix(term->pattern, &typed) || !typed.length)
        return false;
    *word = plain_word_new(buffer_bytes(&typed), term->exact_case);
    word->takes_endings = term->pattern->children.items[0]->type != PATTERN_CHOICE;
    return true;
}

void plain_word_free(struct plain_word *word) {
    buffer_free(&word->text);
    buffer_free(&word->key);
    buffer_free(&word->letters);
}

static bool may_end_at(const struct plain_word *word, struct bytes other, size_t at) {
    return at == other.length || (word->takes_endings && korean_has_endings(other, at));
}

ALWAYS_INLINE bool has_letters(const struct plain_word *word, struct bytes folded, bool is_key,
                               size_t *dead) {
    size_t at = 0;
    *dead = SIZE_MAX;
    for (size_t i = 0; i < word->letters.length; i++) {
        if (at == folded.length)
            return false;
        size_t start = at;
        if (!letters_agree(word->letters.data[i], take_letter(folded, &at, is_key))) {
            bool stands_alone = folded.data[start] < 0x80 && folded.data[start] != 'i';
            *dead = start + (stands_alone ? 1 : LETTER_MAX);
            return false;
        }
    }
    if (at < folded.length && folded.data[at] < 0x80)
        *dead = at + 1;
    return may_end_at(word, folded, at);
}

bool plain_word_fits_key(const struct plain_word *word, struct bytes key, size_t *dead) {
    return has_letters(word, key, true, dead);
}

bool plain_word_matches(const struct plain_word *word, struct bytes text) {
    if (word->exact_case)
        return text.length >= word->text.length &&
               memcmp(text.data, word->text.data, word->text.length) == 0 &&
               may_end_at(word, text, word->text.length);
    AUTO_BUFFER struct buffer folded = {0};
    fold_all_but_i(text, &folded);
    return has_letters(word, buffer_bytes(&folded), false, &(size_t){0});
}
