#include "index/query/stop_words.h"

#include <pthread.h>

#include "codec/text/content.h"
#include "codec/text/tokenizer.h"
#include "codec/text/unicode.h"

/* Articles, conjunctions, prepositions, pronouns and auxiliaries. Negations are left in the text,
 * since skipping them would turn a phrase's meaning round. */
static const char english_text[] =
    "a about after am an and are as at be been before being but by did do does for from had has "
    "have he her here hers him his i if in into is it its me my of on onto or our ours over she so "
    "than that the their theirs them then there these they this those to under upon us was we were "
    "what when where which while who whom whose with would you your yours";

static struct stop_words english;

static int compare_keys(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static void add_words(struct stop_words *words, struct bytes text, bool has_first_word_rule) {
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, text,
             (struct decoder){.charset = CHARSET_UTF8, .has_first_word_rule = has_first_word_rule});
    vector_each (token, &tokenizer.tokens) {
        if (token->kind != TOKEN_WORD && token->kind != TOKEN_GLYPH)
            continue;
        struct buffer key = {0};
        unicode_fold((struct bytes){text.data + token->start, token->length}, &key);
        vector_push(&words->keys, buffer_string(&key));
    }
    tokenizer_free(&tokenizer);
    vector_sort(&words->keys, compare_keys);
}

static void build_english(void) {
    add_words(&english, bytes_of(english_text), false);
}

const struct stop_words *stop_words_english(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, build_english);
    return &english;
}

static void blank_comments(struct buffer *text) {
    size_t start = text->length >= 3 && memcmp(text->data, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    bool in_comment = false;
    for (size_t i = start; i < text->length; i++) {
        if (i == start || text->data[i - 1] == '\n' || text->data[i - 1] == '\r')
            in_comment = text->data[i] == '#';
        if (in_comment && text->data[i] != '\n' && text->data[i] != '\r')
            text->data[i] = ' ';
    }
}

int stop_words_read(struct bytes raw, const char *name, struct stop_words **words) {
    enum content content = content_sniff(raw);
    if (content == CONTENT_BINARY)
        return fail(EINVAL, "cannot load the stop words: %s is not text", name);
    AUTO_BUFFER struct buffer text = {0};
    decode_text(content_decoder(content, NULL, raw), raw, &text);
    blank_comments(&text);
    *words = xcalloc(1, sizeof **words);
    /* One list may serve stores of either word rule. */
    AUTO_BUFFER struct buffer plain = {0};
    unicode_plain_forms(buffer_bytes(&text), &plain);
    add_words(*words, buffer_bytes(&text), true);
    if (!bytes_equal(buffer_bytes(&plain), buffer_bytes(&text)))
        add_words(*words, buffer_bytes(&plain), false);
    return 0;
}

void stop_words_free(struct stop_words *words) {
    if (!words)
        return;
    vector_each (key, &words->keys)
        free(*key);
    vector_free(&words->keys);
    free(words);
}

bool stop_words_hold(const struct stop_words *words, struct bytes text) {
    AUTO_BUFFER struct buffer folded = {0};
    unicode_fold(text, &folded);
    const char *key = buffer_string(&folded);
    size_t index = PARTITION_POINT(words->keys.count, strcmp(words->keys.items[at], key) < 0);
    return index < words->keys.count && strcmp(words->keys.items[index], key) == 0;
}
