#include "codec/text/uchardet.h"

#include <dlfcn.h>
#include <pthread.h>

/* Declared here, so that a build without the library's header still uses the library. */
struct uchardet;
static struct {
    struct uchardet *(*new)(void);
    int (*handle_data)(struct uchardet *detector, const char *data, size_t length);
    void (*data_end)(struct uchardet *detector);
    const char *(*get_charset)(struct uchardet *detector);
    void (*delete)(struct uchardet *detector);
    bool is_loaded;
} library;

static bool find(void *handle, const char *name, void *pointer) {
    void *function = dlsym(handle, name);
    memcpy(pointer, (const void *)&function, sizeof function);
    return function;
}

static void load(void) {
    void *handle = dlopen("libuchardet.so.0", RTLD_LAZY);
    library.is_loaded = handle && find(handle, "uchardet_new", (void *)&library.new) &&
                        find(handle, "uchardet_handle_data", (void *)&library.handle_data) &&
                        find(handle, "uchardet_data_end", (void *)&library.data_end) &&
                        find(handle, "uchardet_get_charset", (void *)&library.get_charset) &&
                        find(handle, "uchardet_delete", (void *)&library.delete);
}

uint8_t uchardet_guess(struct bytes text) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    if (!library.is_loaded)
        return ENCODING_UNDETECTED;
    struct uchardet *detector = library.new();
    if (library.handle_data(detector, (const char *)text.data, text.length) != 0)
        out_of_memory();
    library.data_end(detector);
    uint8_t number = encoding_number(bytes_of(library.get_charset(detector)));
    library.delete(detector);
    return number;
}
