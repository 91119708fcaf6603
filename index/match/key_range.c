#include "index/match/key_range.h"

#include "codec/text/charset.h"
#include "codec/text/unicode.h"

/* Characters that are below and above all others. */
enum { NO_CHARACTER = -1, ABOVE_ALL = INT32_MAX };

static int32_t take_character(struct bytes *key) {
    if (!key->length)
        return NO_CHARACTER;
    int32_t c = key->data[0];
    size_t size = c < 0x80 ? 1
                           : decode_character((struct decoder){.charset = CHARSET_UTF8}, key->data,
                                              key->length, &c);
    *key = (struct bytes){key->data + size, key->length - size};
    return c;
}

/* Whether some character that is neither of the two, but between them, keeps the state alive. No
 * key has a capital. */
static bool may_step_between(struct dfa *dfa, uint32_t state, int32_t below, int32_t above,
                             bool is_ascii) {
    if (!is_ascii && above > 0x80)
        return true;
    for (int32_t c = below + 1; c < MIN(above, 0x80); c++)
        if (c == ascii_lower((uint8_t)c) && dfa_step(dfa, state, c) != DFA_DEAD)
            return true;
    return false;
}

/* For the keys that go on as `rest` does, or higher. */
static bool may_match_from(struct dfa *dfa, uint32_t state, struct bytes rest, bool is_ascii) {
    while (state != DFA_DEAD) {
        int32_t c = take_character(&rest);
        if (c == NO_CHARACTER || may_step_between(dfa, state, c, ABOVE_ALL, is_ascii))
            return true;
        state = dfa_step(dfa, state, c);
    }
    return false;
}

/* For those that go on as `rest` does, or lower. */
static bool may_match_up_to(struct dfa *dfa, uint32_t state, struct bytes rest, bool is_ascii) {
    while (state != DFA_DEAD) {
        if (dfa_cost(dfa, state) != NO_MATCH)
            return true;
        int32_t c = take_character(&rest);
        if (c == NO_CHARACTER)
            return false;
        if (may_step_between(dfa, state, NO_CHARACTER, c, is_ascii))
            return true;
        state = dfa_step(dfa, state, c);
    }
    return false;
}

struct key_range range_of_page(const struct vocabulary *vocabulary, uint32_t number,
                               bool is_ascii) {
    const struct vocabulary_page *page = &vocabulary->pages.items[number];
    bool ends_run =
        number + 1 == vocabulary->pages.count || !page[1].row || page[1].row->starts_run;
    return (struct key_range){.lowest = vocabulary_first_key(vocabulary, page),
                              .highest = ends_run ? bytes_of("")
                                                  : vocabulary_first_key(vocabulary, page + 1),
                              .is_ascii = is_ascii};
}

bool range_may_match(struct dfa *dfa, struct key_range range) {
    dfa_trim(dfa);
    if (!range.highest.length)
        return may_match_from(dfa, dfa->start, range.lowest, range.is_ascii);
    for (uint32_t state = dfa->start; state != DFA_DEAD;) {
        int32_t low = take_character(&range.lowest);
        int32_t high = take_character(&range.highest);
        if (low == NO_CHARACTER || high == NO_CHARACTER)
            return true;
        if (low != high)
            return may_step_between(dfa, state, low, high, range.is_ascii) ||
                   may_match_from(dfa, dfa_step(dfa, state, low), range.lowest, range.is_ascii) ||
                   may_match_up_to(dfa, dfa_step(dfa, state, high), range.highest, range.is_ascii);
        state = dfa_step(dfa, state, low);
    }
    return false;
}
