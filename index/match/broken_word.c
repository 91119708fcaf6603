#include "index/match/broken_word.h"

#include "codec/text/charset.h"
#include "codec/text/unicode.h"
#include "index/match/dfa.h"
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
static bool joint_matches(void *dfa, struct bytes key, UNUSED struct page_walk *walk,
                          UNUSED size_t *dead) {
    if (!dfa)
        return true;
    bool matches = could_match(dfa, ((struct dfa *)dfa)->start, key, 0, 0);
    dfa_trim(dfa);
    return matches;
}

static int match_pattern(struct vocabulary_reader *reader, const struct nfa *nfa,
                         const struct cancel *cancel, struct rank_set *joints) {
    struct dfa *dfa = nfa ? dfa_new(nfa) : NULL;
    struct key_search search = {
        .is_for_joints = true, .matches = joint_matches, .opaque = dfa, .cancel = cancel};
    key_search_add_prefix(&search, reader->vocabulary, bytes_of(""));
    int status = key_search_run(&search, reader, joints);
    dfa_free(dfa);
    return status;
}

int match_broken_words(struct vocabulary *vocabulary, const struct term *term,
                       const struct match_rules *rules, const struct cancel *cancel,
                       struct broken_words *words) {
    *words = (struct broken_words){.is_any_word = pattern_is_any_word(term->pattern)};
    words->is_plain = plain_word_of(term, &words->plain);
    stemmed_word_make(&words->plain, rules, &words->stemmed);
    rank_set_start(&words->joints, vocabulary);
    bool needs_nfa =
        !words->is_any_word && (!words->is_plain || term->errors || rules->ignores_accents);
    struct nfa *on_keys = needs_nfa ? nfa_new(term, rules, SPELLED_AS_JOINTS) : NULL;
    struct vocabulary_reader reader = reader_open(vocabulary);
    int status = words->is_plain ? lookup_joints(&reader, &words->plain, &words->joints) : 0;
    if (status == 0)
        status = lookup_stem(vocabulary, &words->stemmed, true, cancel, &words->joints);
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
    stemmed_word_free(&words->stemmed);
    nfa_free(words->nfa);
}

unsigned broken_word_cost(const struct broken_words *words, struct bytes text) {
    if (words->is_any_word || (words->is_plain && plain_word_matches(&words->plain, text)) ||
        stemmed_word_matches(&words->stemmed, text))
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
