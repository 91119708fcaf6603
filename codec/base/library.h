/* Libraries that are loaded only when they are needed, and may be absent. */
#pragma once

#include "codec/base/memory.h"

/* A function, and where its pointer lies in a structure of them. */
struct library_symbol {
    const char *name;
    size_t offset;
};

/* Fills in `functions`. False, with a message, if the library or one of the symbols is missing. */
bool library_load(const char *soname, const struct library_symbol *symbols, size_t count,
                  void *functions);

/* Defines `static struct NAME NAME`, with a pointer for each function that `list` names, and
 * NAME_load(), which fills it in once. For one thread only. */
#define OPTIONAL_LIBRARY(name, soname, list)                                                       \
    static struct name { list(LIBRARY_POINTER) } name;                                             \
    static bool name##_load(void) {                                                                \
        typedef struct name functions;                                                             \
        static const struct library_symbol symbols[] = {list(LIBRARY_SYMBOL)};                     \
        static bool is_loaded;                                                                     \
        is_loaded = is_loaded || library_load(soname, symbols, COUNT_OF(symbols), &(name));        \
        return is_loaded;                                                                          \
    }
#define LIBRARY_POINTER(function) __typeof__(function) *(function);
#define LIBRARY_SYMBOL(function) {#function, offsetof(functions, function)},
