#include "codec/base/library.h"

#include <dlfcn.h>

bool library_load(const char *soname, const struct library_symbol *symbols, size_t count,
                  void *functions) {
    void *library = dlopen(soname, RTLD_LAZY);
    for (size_t i = 0; library && i < count; i++) {
        void *function = dlsym(library, symbols[i].name);
        memcpy((char *)functions + symbols[i].offset, &function, sizeof function);
        library = function ? library : NULL;
    }
    if (!library)
        error_set(ENOENT, "%s", dlerror());
    return library;
}
