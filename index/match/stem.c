/* Stemming the whole vocabulary would take seconds, so what is known of a language's stemmer tells
 * which keys to try. The stemmer alone then decides. */
#include "index/match/stem.h"

#include "codec/text/charset.h"
#include "codec/text/stemmer.h"
#include "codec/text/unicode.h"
#include "index/match/key_search.h"

#define ENGLISH " en eng english "

/* A word starts with the first letter of its stem, but for accents, unless the stemmer takes off a
 * prefix or changes the script. Of a language that is not listed, any word might have any stem. */
static const struct language {
    const char *names;
    const char *prefix_initials;
    bool changes_other_initials; /* than those of ASCII */
} languages[] = {
    {ENGLISH
     "hy hye arm armenian eu eus baq basque ca cat catalan da dan danish fi fin finnish fr "
     "fre fra french de ger deu german hi hin hindi hu hun hungarian it ita italian lt lit "
     "lithuanian ne nep nepali no nor norwegian porter pt por portuguese ro rum ron romanian "
     "ru rus russian es esl spa spanish sv swe swedish tr tur turkish ",
     ""},
    {" nl nld dut dutch ", "g"},
    {" id ind indonesian ", "bdkmpt"},
    {" ga gle irish ", "bdghmnt"},
    {" ar ara arabic el ell gre greek sr srp serbian ta tam tamil yi yid yiddish ", "", true},
};

enum { FIRST_LEAD_BYTE = 0xc2 }; /* of a character beyond ASCII */

/* Where an English stem does not end as its words do: hope and hoping, cri and crying, sky and
 * skies, die and dying, possibl and possibility. */
static const struct {
    const char *in_stem, *in_word;
} english_endings[] = {{"", ""},    {"e", ""},      {"i", "y"},   {"y", "i"},
                       {"ie", "y"}, {"ble", "bil"}, {"bl", "bil"}};

struct stem_lookup {
    const struct stemmed_word *stemmed;
    struct stemmer *stemmer;
    struct buffer bare_key;
    /* What a key must start with. */
    bool is_english;                 /* then one of the starts; otherwise, going by its initial: */
    const struct language *language; /* NULL for anything */
    int32_t initial;
    VECTOR(struct buffer) starts;
};

/* The parser has checked the language. */
static struct stemmer *stemmer_for(const struct match_rules *rules) {
    struct stemmer *stemmer;
    if (stemmer_new(rules->stem_language, &stemmer) < 0)
        out_of_memory();
    return stemmer;
}

static int32_t next_character(struct bytes text, size_t *at) {
    int32_t c;
    *at += decode_character((struct decoder){.charset = CHARSET_UTF8}, text.data + *at,
                            text.length - *at, &c);
    return c;
}

static struct bytes without_accents(struct bytes key, struct buffer *bare) {
    bare->length = 0;
    for (size_t at = 0; at < key.length;) {
        int32_t c = character_without_accents(next_character(key, &at));
        if (c >= 0)
            utf8_append(bare, c);
    }
    return buffer_bytes(bare);
}

static void append_stem(struct stemmer *stemmer, struct bytes key, struct buffer *out) {
    struct bytes stem = stemmer_stem(stemmer, key);
    buffer_append(out, stem.data, stem.length);
}

void stemmed_word_make(const struct plain_word *word, const struct match_rules *rules,
                       struct stemmed_word *stemmed) {
    *stemmed = (struct stemmed_word){0};
    if (!*rules->stem_language || !word->takes_endings)
        return;
    *stemmed = (struct stemmed_word){.word = word, .rules = rules};
    struct stemmer *stemmer = stemmer_for(rules);
    AUTO_BUFFER struct buffer bare = {0};
    append_stem(stemmer, buffer_bytes(&word->key), &stemmed->stem);
    if (rules->ignores_accents)
        append_stem(stemmer, without_accents(buffer_bytes(&word->key), &bare), &stemmed->bare_stem);
    stemmer_free(stemmer);
}

void stemmed_word_free(struct stemmed_word *stemmed) {
    buffer_free(&stemmed->stem);
    buffer_free(&stemmed->bare_stem);
}

static bool has_stem(struct stem_lookup *lookup, struct bytes key) {
    const struct stemmed_word *stemmed = lookup->stemmed;
    if (bytes_equal(stemmer_stem(lookup->stemmer, key), buffer_bytes(&stemmed->stem)))
        return true;
    return stemmed->rules->ignores_accents &&
           bytes_equal(stemmer_stem(lookup->stemmer, without_accents(key, &lookup->bare_key)),
                       buffer_bytes(&stemmed->bare_stem));
}

/* Case must be the same for as long as the letters are, whatever their accents. */
static bool agrees_in_case(const struct stemmed_word *stemmed, struct bytes text) {
    if (!stemmed->word->exact_case)
        return true;
    AUTO_BUFFER struct buffer bare_typed = {0};
    AUTO_BUFFER struct buffer bare_text = {0};
    struct bytes typed = without_accents(buffer_bytes(&stemmed->word->text), &bare_typed);
    text = without_accents(text, &bare_text);
    for (size_t i = 0, j = 0; i < typed.length && j < text.length;) {
        int32_t a = next_character(typed, &i);
        int32_t b = next_character(text, &j);
        if (a != b)
            return character_fold(a) != character_fold(b);
    }
    return true;
}

static void close_lookup(struct stem_lookup *lookup) {
    stemmer_free(lookup->stemmer);
    buffer_free(&lookup->bare_key);
    vector_each (start, &lookup->starts)
        buffer_free(start);
    vector_free(&lookup->starts);
}

bool stemmed_word_matches(const struct stemmed_word *stemmed, struct bytes text) {
    if (!stemmed->word || !agrees_in_case(stemmed, text))
        return false;
    struct stem_lookup lookup = {.stemmed = stemmed, .stemmer = stemmer_for(stemmed->rules)};
    AUTO_BUFFER struct buffer key = {0};
    unicode_fold(text, &key);
    bool matches = has_stem(&lookup, buffer_bytes(&key));
    close_lookup(&lookup);
    return matches;
}

static void add_start(struct stem_lookup *lookup, struct bytes start, const char *more) {
    vector_push(&lookup->starts, (struct buffer){0});
    buffer_append(vector_last(&lookup->starts), start.data, start.length);
    buffer_puts(vector_last(&lookup->starts), more);
}

static int32_t initial_of(struct bytes key) {
    return character_without_accents(next_character(key, &(size_t){0}));
}

static void list_english_starts(struct stem_lookup *lookup, struct bytes stem) {
    for (size_t i = 0; i < COUNT_OF(english_endings); i++) {
        struct bytes ending = bytes_of(english_endings[i].in_stem);
        if (stem.length > ending.length &&
            memcmp(stem.data + stem.length - ending.length, ending.data, ending.length) == 0)
            add_start(lookup, (struct bytes){stem.data, stem.length - ending.length},
                      english_endings[i].in_word);
    }
}

static bool may_have_initial(const struct stem_lookup *lookup, struct bytes key) {
    const struct language *language = lookup->language;
    if (!language || initial_of(key) == lookup->initial)
        return true;
    return key.data[0] < 0x80 ? memchr(language->prefix_initials, key.data[0],
                                       strlen(language->prefix_initials)) != NULL
                              : language->changes_other_initials;
}

static void list_starts(struct stem_lookup *lookup) {
    const struct match_rules *rules = lookup->stemmed->rules;
    struct bytes stem = buffer_bytes(&lookup->stemmed->stem);
    AUTO_FREE char *name = xasprintf(" %s ", rules->stem_language);
    lookup->is_english = stem.length && strstr(ENGLISH, name) && !rules->ignores_accents;
    if (lookup->is_english) {
        list_english_starts(lookup, stem);
        return;
    }
    size_t first = 0;
    lookup->initial = stem.length ? character_without_accents(next_character(stem, &first)) : 0;
    /* A stem of one letter may be all of a changed ending. */
    for (size_t i = 0; first < stem.length && i < COUNT_OF(languages); i++)
        if (strstr(languages[i].names, name))
            lookup->language = &languages[i];
    for (uint8_t byte = 1; byte < UINT8_MAX; byte++) {
        struct bytes start = {&byte, 1};
        if (byte >= FIRST_LEAD_BYTE || (byte < 0x80 && may_have_initial(lookup, start)))
            add_start(lookup, start, "");
    }
}

/* An English ending is all small letters. */
static bool may_be_english_form(const struct stem_lookup *lookup, struct bytes key, size_t *dead) {
    size_t alive = 0; /* the longest start of the key that some match could have */
    vector_each (start, &lookup->starts) {
        size_t at = 0;
        while (at < key.length && (at < start->length ? key.data[at] == start->data[at]
                                                      : key.data[at] >= 'a' && key.data[at] <= 'z'))
            at++;
        if (at == key.length && at >= start->length)
            return true;
        alive = MAX(alive, at);
    }
    *dead = alive < key.length ? alive + 1 : SIZE_MAX;
    return false;
}

static bool key_matches(void *opaque, struct bytes key, struct page_walk *walk, size_t *dead) {
    struct stem_lookup *lookup = opaque;
    if (lookup->is_english && !may_be_english_form(lookup, key, dead))
        return false;
    if (!may_have_initial(lookup, key)) {
        *dead = key.data[0] < 0x80 ? 1 : SIZE_MAX;
        return false;
    }
    return has_stem(lookup, key) &&
           (!walk || agrees_in_case(lookup->stemmed, page_walk_entry(walk).text));
}

int lookup_stem(struct vocabulary *vocabulary, const struct stemmed_word *stemmed,
                bool is_for_joints, const struct cancel *cancel, struct rank_set *set) {
    if (!stemmed->word)
        return 0;
    struct stem_lookup lookup = {.stemmed = stemmed, .stemmer = stemmer_for(stemmed->rules)};
    list_starts(&lookup);
    struct key_search search = {.is_for_joints = is_for_joints,
                                .matches = key_matches,
                                .opaque = &lookup,
                                .cancel = cancel};
    vector_each (start, &lookup.starts)
        key_search_add_prefix(&search, vocabulary, buffer_bytes(start));
    struct vocabulary_reader reader = reader_open(vocabulary);
    int status = key_search_run(&search, &reader, set);
    reader_close(&reader);
    close_lookup(&lookup);
    return status;
}
