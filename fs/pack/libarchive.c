#include "fs/pack/libarchive.h"

#include <dlfcn.h>

#include "codec/base/memory.h"

#define LIBRARY_NAME "libarchive.so.13"
#define ARCHIVE_SYMBOL(name) {"archive_" #name, offsetof(struct libarchive, name)},
#define ZLIB_SYMBOL(name) {#name, offsetof(struct libarchive, name)},

bool libarchive_load(struct libarchive *functions) {
    static const struct {
        const char *name;
        size_t offset;
    } symbols[] = {ARCHIVE_FUNCTIONS(ARCHIVE_SYMBOL) ZLIB_FUNCTIONS(ZLIB_SYMBOL)};
    void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
    for (size_t i = 0; library && i < COUNT_OF(symbols); i++) {
        void *function = dlsym(library, symbols[i].name);
        memcpy((char *)functions + symbols[i].offset, &function, sizeof function);
        library = function ? library : NULL;
    }
    if (!library)
        error_set(ENOENT, "%s; install libarchive", dlerror());
    return library;
}
