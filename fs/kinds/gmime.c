#ifdef HAVE_GMIME

#include "fs/kinds/gmime.h"

#include "codec/base/library.h"

#define GMIME_SYMBOL(name) {"g_mime_" #name, offsetof(struct gmime, name)},
#define GLIB_SYMBOL(name) {#name, offsetof(struct gmime, name)},

const struct gmime *gmime_load(void) {
    static const struct library_symbol symbols[] = {GMIME_FUNCTIONS(GMIME_SYMBOL)
                                                        GLIB_FUNCTIONS(GLIB_SYMBOL)};
    static struct gmime gmime;
    static bool was_tried, is_loaded;
    if (!was_tried) {
        was_tried = true;
        is_loaded = library_load("libgmime-3.0.so.0", symbols, COUNT_OF(symbols), &gmime);
        if (is_loaded)
            gmime.init();
    }
    return is_loaded ? &gmime : NULL;
}

#endif
