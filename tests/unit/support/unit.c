#include "tests/unit/support/unit.h"

#include "codec/base/cpu.h"
#include "fs/public/lexfs.h"

static uint64_t draws;

int start_fast(UNUSED void **state) {
    draws = 0;
    cpu_force_portable(false);
    return 0;
}

int start_portable(UNUSED void **state) {
    draws = 0;
    cpu_force_portable(true);
    return 0;
}

struct lexfs_context *test_context(void) {
    static struct lexfs_context *context;
    if (!context)
        context = lexfs_context_new();
    return context;
}

size_t random_below(size_t limit) {
    return mix64(++draws) % limit;
}

void append_random_bytes(struct buffer *out, size_t count) {
    while (count--)
        buffer_push(out, (uint8_t)random_below(256));
}

void check_bytes(struct bytes actual, struct bytes expected, const char *file, int line) {
    if (bytes_equal(actual, expected))
        return;
    size_t at = 0;
    while (at < MIN(actual.length, expected.length) && actual.data[at] == expected.data[at])
        at++;
    print_error("got %zu bytes, expected %zu; they differ from byte %zu\n", actual.length,
                expected.length, at);
    _fail(file, line);
}
