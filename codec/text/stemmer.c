#include "codec/text/stemmer.h"

#include <pthread.h>

#include "codec/base/library.h"

/* Declared here, so that a build without the library's header still uses the library. */
static struct functions {
    struct stemmer *(*new)(const char *language, const char *encoding);
    void (*delete)(struct stemmer *stemmer);
    const uint8_t *(*stem)(struct stemmer *stemmer, const uint8_t *word, int length);
    int (*length)(struct stemmer *stemmer);
    bool is_loaded;
} library;

static void load(void) {
    /* Debian's name, and then those of other systems. */
    static const char *const names[] = {"libstemmer.so.0d", "libstemmer.so.0", "libstemmer.so.2"};
    static const struct library_symbol symbols[] = {
        {"sb_stemmer_new", offsetof(struct functions, new)},
        {"sb_stemmer_delete", offsetof(struct functions, delete)},
        {"sb_stemmer_stem", offsetof(struct functions, stem)},
        {"sb_stemmer_length", offsetof(struct functions, length)},
    };
    for (size_t i = 0; i < COUNT_OF(names) && !library.is_loaded; i++)
        library.is_loaded = library_load(names[i], symbols, COUNT_OF(symbols), &library);
}

int stemmer_new(const char *language, struct stemmer **stemmer) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    *stemmer = NULL;
    if (!library.is_loaded)
        return fail(ENOPKG, "stems need Snowball's library; install " STEMMER_PACKAGE);
    *stemmer = library.new(language, "UTF_8");
    return *stemmer ? 0
                    : fail(EINVAL,
                           "there is no stemmer for '%s'; give a language's name or code, as in "
                           "stem=german or stem=de",
                           language);
}

void stemmer_free(struct stemmer *stemmer) {
    if (stemmer)
        library.delete(stemmer);
}

struct bytes stemmer_stem(struct stemmer *stemmer, struct bytes word) {
    if (!word.length)
        return word;
    const uint8_t *stem = library.stem(stemmer, word.data, (int)word.length);
    if (!stem)
        out_of_memory();
    return (struct bytes){stem, (size_t)library.length(stemmer)};
}
