#include "codec/text/detect.h"

#include <uchar.h>
#include <utf8proc.h>

#include "codec/text/uchardet.h"

enum {
    SAMPLE_MAX = 8 * 1024,
    CONTEXT = 32, /* bytes of ASCII that the sample keeps on each side of the others */
};

enum {
    MISFITS_MIN = 6,            /* fewer may be a foreign name or two in a Western text */
    CHARACTERS_PER_MISFIT = 20, /* Hungarian, the nearest to a Western language, has one in 7 */
    CHARACTERS_PER_BROKEN = 50,
    CHARACTERS_PER_GLUED = 20,
    LETTERS_PER_VOWEL = 12, /* the three commonest vowels are a quarter of Cyrillic text */
    WORD_BYTES_MIN = 3,     /* Western words have two accents in a row, but hardly three */
    WORD_BYTES_NEEDED = 8,
};

enum { LATIN_END = 0x370 };

/* The letters beyond ASCII of each language. Lists end with NULL. */
static const char16_t *const western[] = {
    u"àâæçéèêëîïôœùûü", /* French */
    u"äöüßé",           /* German */
    u"áéíñóúü¿¡ªº",     /* Spanish */
    u"àáâãçéêíóôõúüªº", /* Portuguese */
    u"àçèéìíïòóùúü",    /* Italian and Catalan */
    u"áèéëíïóöü",       /* Dutch */
    u"åäæéöøü",         /* Scandinavian */
    u"äõöšüž",          /* Finnish and Estonian */
    u"áæðéíóöøúýþ",     /* Icelandic and Faroese */
    NULL,
};
static const char16_t *const eastern[] = {
    u"ąćęłńóśźż",         /* Polish */
    u"áčďéěíňóřšťúůýž",   /* Czech */
    u"áäčďéíĺľňóôŕšťúýž", /* Slovak */
    u"áéíóöőúüű",         /* Hungarian */
    u"čćđšž",             /* Croatian and Slovene */
    u"ăâîşșţț",           /* Romanian */
    u"âçğıİîöşûü",        /* Turkish */
    u"ąčęėįšųūž",         /* Lithuanian */
    u"āčēģīķļņšūž",       /* Latvian */
    u"ĉĝĥĵŝŭ",            /* Esperanto */
    u"àċèġħìòùż",         /* Maltese */
    NULL,
};
static const char16_t punctuation[] = u"\u00a0\u00ad‘’“”„«»–—…•·´§©®™°×€£";

/* The parts of the text that are beyond ASCII, with a little of what surrounds them. */
static void take_sample(struct bytes text, struct buffer *sample) {
    for (size_t at = 0; at < text.length && sample->length < SAMPLE_MAX;) {
        size_t run = ascii_prefix((struct bytes){text.data + at, text.length - at});
        size_t before = MIN(run, CONTEXT);
        size_t after = MIN(run - before, CONTEXT);
        buffer_append(sample, text.data + at, before);
        at += run;
        buffer_append(sample, text.data + at - after, after);
        if (at < text.length)
            buffer_push(sample, text.data[at++]);
    }
}

/* What a sample has beyond ASCII, when it is read in some encoding. */
struct reading {
    size_t characters;
    size_t broken;
    size_t in_words, bytes_in_words; /* of scripts other than Latin */
    uint16_t latin[LATIN_END];       /* how often each occurs */
    size_t punctuation;
    size_t small_cyrillic, common_cyrillic, cyrillic_vowels;
    size_t glued; /* letters of an alphabet that a small Latin letter follows */
};

struct word {
    size_t letters, bytes;
    int32_t first;
    bool is_varied; /* unlike a rule that is drawn with one sign */
};

static bool is_among(int32_t c, const char16_t *set) {
    while (*set && *set != c)
        set++;
    return *set;
}

static bool is_foreign_letter(int32_t c) {
    utf8proc_category_t category = utf8proc_category(c);
    return c >= LATIN_END && category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_ME;
}

static void end_word(struct reading *reading, struct word *word) {
    if (word->is_varied && word->bytes >= WORD_BYTES_MIN) {
        reading->in_words += word->letters;
        reading->bytes_in_words += word->bytes;
    }
    *word = (struct word){0};
}

static void count_character(struct reading *reading, int32_t c) {
    reading->characters++;
    reading->small_cyrillic += c >= u'а' && c <= u'я';
    reading->cyrillic_vowels += is_among(c, u"оеа");
    reading->common_cyrillic += is_among(c, u"оеаинтс");
    if (c == REPLACEMENT_CHARACTER || c < 0xa0)
        reading->broken++;
    else if (is_among(c, punctuation))
        reading->punctuation++;
    else if (c < LATIN_END)
        reading->latin[c == u'İ' ? c : utf8proc_tolower(c) % LATIN_END]++;
}

static struct reading read_as(uint8_t encoding, struct bytes sample) {
    struct decoder decoder = encoding_decoder(encoding);
    struct reading reading = {0};
    struct word word = {0};
    for (size_t at = 0, size; at < sample.length; at += size) {
        int32_t c;
        size = decode_character(decoder, sample.data + at, sample.length - at, &c);
        if (c >= 0x80)
            count_character(&reading, c);
        if (!is_foreign_letter(c)) {
            reading.glued += word.letters && word.letters == word.bytes && c >= 'a' && c <= 'z';
            end_word(&reading, &word);
            continue;
        }
        word.first = word.letters++ ? word.first : c;
        word.is_varied |= c != word.first;
        word.bytes += size;
    }
    end_word(&reading, &word);
    return reading;
}

/* The characters that the best of the languages has no use for. */
static size_t misfits(const struct reading *reading, const char16_t *const *languages) {
    size_t best = 0;
    for (; *languages; languages++) {
        size_t fitting = 0;
        for (const char16_t *letter = *languages; *letter; letter++)
            fitting += reading->latin[*letter];
        best = MAX(best, fitting);
    }
    return reading->characters - reading->punctuation - best;
}

static bool fits_a_language(const struct reading *reading, const char16_t *const *languages) {
    return misfits(reading, languages) * CHARACTERS_PER_MISFIT <= reading->characters;
}

/* What accented Latin letters give when they are read as another alphabet. */
static bool is_gibberish(const struct reading *reading) {
    return reading->glued * CHARACTERS_PER_GLUED > reading->characters ||
           (reading->small_cyrillic * 2 > reading->characters &&
            reading->cyrillic_vowels * LETTERS_PER_VOWEL < reading->small_cyrillic);
}

/* One broken character is excused, since the sample may end inside it. */
static bool has_foreign_words(const struct reading *reading) {
    return reading->bytes_in_words >= WORD_BYTES_NEEDED && !is_gibberish(reading) &&
           reading->in_words * 2 >= reading->characters - reading->punctuation &&
           reading->broken <= 1 + reading->characters / CHARACTERS_PER_BROKEN;
}

static bool reads_well(uint8_t encoding, struct bytes sample) {
    if (encoding <= ENCODING_UNDETECTED || decoder_is_missing(encoding_decoder(encoding)))
        return false;
    struct reading reading = read_as(encoding, sample);
    return has_foreign_words(&reading) || fits_a_language(&reading, eastern);
}

static bool may_be_western(struct bytes sample) {
    struct reading reading = read_as(ENCODING_WINDOWS_1252, sample);
    return misfits(&reading, western) < MISFITS_MIN || fits_a_language(&reading, western);
}

static size_t flaws(uint8_t encoding, struct bytes sample) {
    struct reading reading = read_as(encoding, sample);
    return misfits(&reading, eastern) - reading.in_words;
}

static uint8_t number_of(const char *name) {
    return encoding_number(bytes_of(name));
}

/* uchardet confuses encodings that share most of their letters. The second of each pair is the more
 * common, and so wins a tie. */
static uint8_t better_twin(uint8_t guess, struct bytes sample) {
    static const char *const twins[][2] = {{"mac-cyrillic", "cp1251"}, {"koi8-u", "koi8-r"},
                                           {"iso-8859-2", "cp1250"},   {"iso-8859-3", "cp1254"},
                                           {"iso-8859-7", "cp1253"},   {"iso-8859-13", "cp1257"}};
    for (size_t i = 0; i < COUNT_OF(twins); i++) {
        uint8_t rare = number_of(twins[i][0]);
        uint8_t common = number_of(twins[i][1]);
        if (guess == rare || guess == common)
            return flaws(rare, sample) < flaws(common, sample) ? rare : common;
    }
    return guess;
}

/* Seven letters make up half of a Russian text, and nothing like it in a wrong encoding. Only small
 * letters count, since the capitals of KOI8-R are the small letters of Greek. */
static bool reads_as_russian(uint8_t encoding, struct bytes sample) {
    if (!reads_well(encoding, sample))
        return false;
    struct reading reading = read_as(encoding, sample);
    return reading.small_cyrillic * 3 >= reading.characters &&
           reading.common_cyrillic * 5 >= reading.small_cyrillic * 2;
}

/* uchardet takes KOI8-R for Greek or Hebrew, and has no guess for Russian with many capitals. */
static uint8_t checked_guess(struct bytes sample) {
    static const char *const russian[] = {"koi8-r", "cp1251", "cp866"};
    uint8_t guess = better_twin(uchardet_guess(sample), sample);
    if (guess == ENCODING_UNDETECTED)
        return guess;
    if (!reads_well(guess, sample))
        guess = ENCODING_NONE;
    bool is_doubted = !guess || guess == number_of("cp1253") || guess == number_of("iso-8859-7") ||
                      guess == number_of("cp1255") || guess == number_of("iso-8859-8");
    for (size_t i = 0; is_doubted && i < (guess ? 1 : COUNT_OF(russian)); i++)
        if (reads_as_russian(number_of(russian[i]), sample))
            return number_of(russian[i]);
    return guess;
}

static uint8_t detect_in_sample(struct bytes sample, uint8_t likely) {
    /* A few letters are no evidence against the rest of the file, but a Western text is. */
    enum { TELLING_CHARACTERS = 64 };
    if (likely && read_as(likely, sample).characters < TELLING_CHARACTERS)
        return likely;
    uint8_t guess = may_be_western(sample) ? ENCODING_NONE : checked_guess(sample);
    if (guess)
        return guess;
    return reads_well(likely, sample) ? likely : ENCODING_WINDOWS_1252;
}

uint8_t detect_encoding(struct bytes text, uint8_t likely) {
    AUTO_BUFFER struct buffer sample = {0};
    take_sample(text, &sample);
    return detect_in_sample(buffer_bytes(&sample), likely);
}
