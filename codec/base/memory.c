#include "codec/base/memory.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE (2 * MIB)
#define SPARSE_MIN (8 * KIB)
#define PREFAULTED_MIN (32 * KIB)

/* The end of the process concerns every context, so this list is the process's. */
static pthread_mutex_t cleanups_lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static struct exit_cleanup *cleanups;

void exit_cleanup_add(struct exit_cleanup *cleanup) {
    pthread_mutex_lock(&cleanups_lock);
    cleanup->next = cleanups;
    cleanups = cleanup;
    pthread_mutex_unlock(&cleanups_lock);
}

void exit_cleanup_remove(const struct exit_cleanup *cleanup) {
    pthread_mutex_lock(&cleanups_lock);
    struct exit_cleanup **link = &cleanups;
    while (*link && *link != cleanup)
        link = &(*link)->next;
    if (*link)
        *link = cleanup->next;
    pthread_mutex_unlock(&cleanups_lock);
}

_Noreturn void out_of_memory(void) {
    fputs("lexfs: cannot go on: out of memory\n", stderr);
    pthread_mutex_lock(&cleanups_lock);
    while (cleanups) {
        const struct exit_cleanup *cleanup = cleanups;
        cleanups = cleanup->next;
        cleanup->run(cleanup->opaque);
    }
    _exit(2);
}

static void *checked(void *memory) {
    if (!memory)
        out_of_memory();
    return memory;
}

void *xmalloc(size_t size) {
    return checked(malloc(size ? size : 1));
}

void *xcalloc(size_t count, size_t size) {
    return checked(calloc(count ? count : 1, size ? size : 1));
}

void *xrealloc(void *memory, size_t size) {
    return checked(realloc(memory, size ? size : 1));
}

void *xmemdup(const void *memory, size_t size) {
    void *copy = xmalloc(size);
    return size ? memcpy(copy, memory, size) : copy;
}

char *xstrndup(const char *text, size_t length) {
    return checked(strndup(text, length));
}

char *xstrdup(const char *text) {
    return checked(strdup(text));
}

char *xasprintf(const char *format, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return checked(length < 0 ? NULL : text);
}

static size_t mapped_size(size_t size) {
    return size < HUGE_PAGE / 2 ? MAX(size, 1) : round_up(size, HUGE_PAGE);
}

static void *map_huge_from(size_t size, size_t start) {
    uint8_t *memory = mmap(NULL, mapped_size(size), PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED)
        out_of_memory();
    if (mapped_size(size) >= start + HUGE_PAGE)
        madvise(memory + start, mapped_size(size) - start, MADV_HUGEPAGE);
    return checked(memory);
}

void *large_alloc(size_t size) {
    return map_huge_from(size, 0);
}

void *large_room(size_t size) {
    return map_huge_from(size, HUGE_PAGE);
}

void *large_grow(void *memory, size_t size, size_t new_size) {
    memory = mremap(memory, mapped_size(size), mapped_size(new_size), MREMAP_MAYMOVE);
    if (memory == MAP_FAILED)
        out_of_memory();
    return memory;
}

void large_free(void *memory, size_t size) {
    if (memory)
        munmap(memory, mapped_size(size));
}

void *sparse_alloc(size_t size) {
    return size < SPARSE_MIN ? xcalloc(1, size) : large_alloc(size);
}

void sparse_free(void *memory, size_t size) {
    if (size < SPARSE_MIN)
        free(memory);
    else
        large_free(memory, size);
}

/* A kernel that does not know this advice refuses it, which does no harm. */
void memory_prefault(UNUSED void *memory, UNUSED size_t size) {
#ifdef MADV_POPULATE_WRITE
    size_t before = (uintptr_t)memory % (size_t)sysconf(_SC_PAGESIZE);
    if (size >= PREFAULTED_MIN)
        madvise((uint8_t *)memory - before, before + size, MADV_POPULATE_WRITE);
#endif
}

void *vector_grow(void *items, size_t *capacity, size_t needed, size_t item_size) {
    *capacity = MAX(needed, *capacity + *capacity / 2 + 4);
    return checked(reallocarray(items, *capacity, item_size));
}

int compare_u32(const void *a, const void *b) {
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

int compare_u64(const void *a, const void *b) {
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

void buffer_fill(struct buffer *buffer, uint8_t byte, size_t count) {
    memset(buffer_reserve(buffer, count), byte, count);
    buffer->length += count;
}

void buffer_printf(struct buffer *buffer, const char *format, ...) {
    va_list arguments;
    for (size_t room = 64;;) {
        va_start(arguments, format);
        int length = vsnprintf((char *)buffer_reserve(buffer, room), room + 1, format, arguments);
        va_end(arguments);
        if (length < 0)
            out_of_memory();
        if ((size_t)length <= room) {
            buffer->length += (size_t)length;
            return;
        }
        room = (size_t)length;
    }
}

void buffer_number(struct buffer *buffer, uint64_t number) {
    char digits[20];
    size_t start = sizeof digits;
    do
        digits[--start] = (char)('0' + number % 10);
    while (number /= 10);
    buffer_append(buffer, digits + start, sizeof digits - start);
}

void buffer_free(struct buffer *buffer) {
    free(buffer->data);
    *buffer = (struct buffer){0};
}
