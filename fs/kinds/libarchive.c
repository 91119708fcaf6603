#include "fs/kinds/libarchive.h"

#include "codec/base/library.h"

#define LIBRARY_NAME "libarchive.so.13"
#define ARCHIVE_SYMBOL(name) {"archive_" #name, offsetof(struct libarchive, name)},
#define ZLIB_SYMBOL(name) {#name, offsetof(struct libarchive, name)},

bool libarchive_load(struct libarchive *functions) {
    static const struct library_symbol symbols[] = {ARCHIVE_FUNCTIONS(ARCHIVE_SYMBOL)
                                                        ZLIB_FUNCTIONS(ZLIB_SYMBOL)};
    if (library_load(LIBRARY_NAME, symbols, COUNT_OF(symbols), functions))
        return true;
    AUTO_FREE char *cause = xstrdup(error_text());
    error_set(ENOENT, "%s; install libarchive", cause);
    return false;
}
