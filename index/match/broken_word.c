#include "index/match/broken_word.h"

#include "codec/text/joints.h"
#include "codec/text/unicode.h"
#include "index/match/dfa.h"
#include "index/match/key_pages.h"
#include "index/match/lookup.h"

enum {
    SHARP_S = 0xdf,
    DOT_ABOVE = 0x307,
    GUESSES_MAX = 4, /* a key with more is left to the verifier */
};

/* Folding spells ß as ss, and İ as i and a dot, so each of those is tried both ways. */
static bool could_match(struct dfa *dfa, uint32_t state, struct bytes key, size_t at,
                        unsigned guesses) {
    if (guesses > GUESSES_MAX)
        return true;
    while (at < key.length && state != DFA_DEAD) {
        int32_t c;
        at += decode_character((struct decoder){.charset = CHARSET_UTF8}, key.data + at,
                               key.length - at, &c);
        if (c == 's' && at < key.length && key.data[at] == 's' &&
            could_match(dfa, dfa_step(dfa, state, SHARP_S), key, at + 1, ++guesses))
            return true;
        if (c == DOT_ABOVE && could_match(dfa, state, key, at, ++guesses))
            return true;
        state = dfa_step(dfa, state, c == 'i' ? 'I' : c);
    }
    return dfa_cost(dfa, state) != NO_MATCH;
}

/* A NULL automaton takes every joint. */
static int match_page(struct vocabulary_reader *reader, const struct vocabulary_page *page,
                      struct dfa *dfa, struct rank_set *joints) {
    reader_refresh(reader);
    const struct page *unpacked = reader_page(reader, page);
    if (!unpacked)
        return -EIO;
    struct page_walk walk;
    page_walk_start(&walk, unpacked);
    while (page_walk_next(&walk)) {
        struct bytes key = page_walk_key(&walk);
        if (gap_key_is_joint(key) && (!dfa || could_match(dfa, dfa->start, key, 1, 0)))
            rank_set_add(joints, page->first_rank + (uint32_t)walk.next - 1);
        if (dfa)
            dfa_trim(dfa);
    }
    return 0;
}

static int match_pattern(struct vocabulary_reader *reader, const struct nfa *nfa,
                         const struct cancel *cancel, struct rank_set *joints) {
    const struct vocabulary *vocabulary = reader->vocabulary;
    u32_vector pages = {0};
    vector_each (run, &vocabulary->runs)
        if (run->kind == TOKEN_GAP)
            pages_with_prefix(vocabulary, run, (struct bytes){&(uint8_t){JOINT_PREFIX}, 1}, &pages);
    struct dfa *dfa = nfa ? dfa_new(nfa) : NULL;
    int status = 0;
    for (size_t i = 0; status == 0 && i < pages.count; i++) {
        status = match_page(reader, &vocabulary->pages.items[pages.items[i]], dfa, joints);
        if (status == 0)
            status = cancel_check(cancel);
    }
    dfa_free(dfa);
    vector_free(&pages);
    return status;
}

int match_broken_words(struct vocabulary *vocabulary, const struct term *term,
                       const struct match_rules *rules, const struct cancel *cancel,
                       struct broken_words *words) {
    *words = (struct broken_words){.is_any_word = pattern_is_any_word(term->pattern)};
    words->is_plain = plain_word_of(term, &words->plain);
    rank_set_start(&words->joints, vocabulary);
    bool needs_nfa =
        !words->is_any_word && (!words->is_plain || term->errors || rules->ignores_accents);
    struct nfa *on_keys = needs_nfa ? nfa_new(term, rules, SPELLED_AS_JOINTS) : NULL;
    struct vocabulary_reader reader = reader_open(vocabulary);
    int status = words->is_plain ? lookup_joints(&reader, &words->plain, &words->joints) : 0;
    if (status == 0 && (needs_nfa || words->is_any_word))
        status = match_pattern(&reader, on_keys, cancel, &words->joints);
    reader_close(&reader);
    nfa_free(on_keys);
    rank_set_finish(&words->joints, vocabulary);
    if (needs_nfa && words->joints.count)
        words->nfa = nfa_new(term, rules, term->exact_case ? SPELLED_EXACT : SPELLED_FOLDED);
    return status;
}

void broken_words_free(struct broken_words *words) {
    rank_set_free(&words->joints);
    plain_word_free(&words->plain);
    nfa_free(words->nfa);
}

unsigned broken_word_cost(const struct broken_words *words, struct bytes text) {
    if (words->is_any_word || (words->is_plain && plain_word_matches(&words->plain, text)))
        return 0;
    if (!words->nfa)
        return NO_MATCH;
    bool folds = words->nfa->spelling == SPELLED_FOLDED;
    unsigned cost = nfa_cost_of(words->nfa, text, folds);
    if (!folds || !cost || is_ascii(text))
        return cost;
    AUTO_BUFFER struct buffer key = {0};
    unicode_fold(text, &key);
    unsigned key_cost = nfa_cost_of(words->nfa, buffer_bytes(&key), false);
    return MIN(cost, key_cost);
}
