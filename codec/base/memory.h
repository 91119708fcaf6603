/* Allocation, growable arrays and reference counts. Running out of memory ends the process with
 * a message: a store is always safe against that, as it is against a crash. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "codec/base/error.h"

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define UNUSED __attribute__((unused))
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static inline size_t round_up(size_t value, size_t unit) {
    return (value + unit - 1) / unit * unit;
}

void *xmalloc(size_t size) __attribute__((returns_nonnull));
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *xrealloc(void *memory, size_t size) __attribute__((returns_nonnull));
void *xmemdup(const void *memory, size_t size) __attribute__((returns_nonnull));
char *xstrndup(const char *text, size_t length) __attribute__((returns_nonnull));
char *xstrdup(const char *text) __attribute__((returns_nonnull));
char *xasprintf(const char *format, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));
_Noreturn void out_of_memory(void);

/* Runs before out_of_memory() ends the process. It must not move while it is listed. */
struct exit_cleanup {
    void (*run)(void *opaque);
    void *opaque;
    struct exit_cleanup *next;
};

void exit_cleanup_add(struct exit_cleanup *cleanup);

/* Takes one that is not listed, too. */
void exit_cleanup_remove(const struct exit_cleanup *cleanup);

/* Zeroed memory for big tables: on huge pages, and given back to the system when freed. */
void *large_alloc(size_t size) __attribute__((returns_nonnull));

/* The same for room that fills from its start, and may stay nearly empty. Its start is on small
 * pages, since clearing a huge one would take longer than a short job does. */
void *large_room(size_t size) __attribute__((returns_nonnull));
void *large_grow(void *memory, size_t size, size_t new_size);
void large_free(void *memory, size_t size);

/* Zeroed memory, most of which may never be touched, and then costs nothing. */
void *sparse_alloc(size_t size);
void sparse_free(void *memory, size_t size);

/* For memory that is about to be filled: one call is cheaper than a fault for each page. */
void memory_prefault(void *memory, size_t size);

static inline void free_pointer(void *pointer) {
    free(*(void **)pointer);
}
#define AUTO_FREE __attribute__((cleanup(free_pointer)))

#define VECTOR(type)                                                                               \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count, capacity;                                                                    \
    }

void *vector_grow(void *items, size_t *capacity, size_t needed, size_t item_size);

#define vector_reserve(vector, extra)                                                              \
    ((vector)->count + (extra) > (vector)->capacity                                                \
         ? (void)((vector)->items =                                                                \
                      vector_grow((vector)->items, &(vector)->capacity, (vector)->count + (extra), \
                                  sizeof(__typeof__(*(vector)->items))))                           \
         : (void)0)
#define vector_push(vector, ...)                                                                   \
    (vector_reserve(vector, 1), (vector)->items[(vector)->count] = (__VA_ARGS__),                  \
     (void)(vector)->count++)
#define vector_last(vector) (&(vector)->items[(vector)->count - 1])
#define vector_each(item, vector)                                                                  \
    for (__auto_type item = (vector)->items; (item) && (item) < (vector)->items + (vector)->count; \
         (item)++)
#define vector_append(vector, other)                                                               \
    do {                                                                                           \
        vector_each (appended_, other)                                                             \
            vector_push(vector, *appended_);                                                       \
    } while (0)
#define vector_bytes(vector)                                                                       \
    ((struct bytes){(const uint8_t *)(vector)->items, (vector)->count * sizeof *(vector)->items})
#define vector_sort(vector, compare)                                                               \
    ((vector)->count > 1                                                                           \
         ? qsort((vector)->items, (vector)->count, sizeof(__typeof__(*(vector)->items)), compare)  \
         : (void)0)
#define vector_free(vector)                                                                        \
    (free((vector)->items), (vector)->items = NULL,                                                \
     (void)((vector)->count = (vector)->capacity = 0))

typedef VECTOR(uint32_t) u32_vector;
typedef VECTOR(uint64_t) u64_vector;

int compare_u32(const void *a, const void *b);
int compare_u64(const void *a, const void *b);

/* The first index in [0, count) at which `before` is false; `before` names that index `at`. */
#define PARTITION_POINT(count, before)                                                             \
    ({                                                                                             \
        size_t low_ = 0;                                                                           \
        size_t high_ = (count);                                                                    \
        while (low_ < high_) {                                                                     \
            size_t at = low_ + (high_ - low_) / 2;                                                 \
            if (before)                                                                            \
                low_ = at + 1;                                                                     \
            else                                                                                   \
                high_ = at;                                                                        \
        }                                                                                          \
        low_;                                                                                      \
    })

/* Bytes that someone else owns. */
struct bytes {
    const uint8_t *data;
    size_t length;
};

static inline int bytes_compare(struct bytes a, struct bytes b) {
    size_t common = MIN(a.length, b.length);
    int order = common ? memcmp(a.data, b.data, common) : 0;
    return order ? order : COMPARE(a.length, b.length);
}

static inline bool bytes_equal(struct bytes a, struct bytes b) {
    return a.length == b.length && bytes_compare(a, b) == 0;
}

static inline struct bytes bytes_of(const char *text) {
    return (struct bytes){(const uint8_t *)text, strlen(text)};
}

struct buffer {
    uint8_t *data;
    size_t length, capacity;
};

/* Makes room for `extra` more bytes and returns where they start. */
static inline uint8_t *buffer_reserve(struct buffer *buffer, size_t extra) {
    if (buffer->length + extra >= buffer->capacity)
        buffer->data = vector_grow(buffer->data, &buffer->capacity, buffer->length + extra + 1, 1);
    return buffer->data + buffer->length;
}

static inline void buffer_append(struct buffer *buffer, const void *data, size_t length) {
    uint8_t *end = buffer_reserve(buffer, length);
    if (length)
        memcpy(end, data, length);
    buffer->length += length;
}

static inline void buffer_push(struct buffer *buffer, uint8_t byte) {
    *buffer_reserve(buffer, 1) = byte;
    buffer->length++;
}

static inline void buffer_puts(struct buffer *buffer, const char *text) {
    buffer_append(buffer, text, strlen(text));
}

static inline struct bytes buffer_bytes(const struct buffer *buffer) {
    return (struct bytes){buffer->data, buffer->length};
}

/* The contents as a string, still owned by the buffer. */
static inline char *buffer_string(struct buffer *buffer) {
    *buffer_reserve(buffer, 0) = 0;
    return (char *)buffer->data;
}

void buffer_fill(struct buffer *buffer, uint8_t byte, size_t count);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
void buffer_number(struct buffer *buffer, uint64_t number);
void buffer_free(struct buffer *buffer);
#define AUTO_BUFFER __attribute__((cleanup(buffer_free)))

/* Counts the owners beyond the first, so a zeroed object starts with one owner. */
typedef atomic_uint refcount;

static inline void refcount_add(refcount *count) {
    atomic_fetch_add_explicit(count, 1, memory_order_relaxed);
}

static inline bool refcount_is_shared(const refcount *count) {
    return atomic_load_explicit(count, memory_order_acquire) > 0;
}

/* True when the last owner has let go. */
static inline bool refcount_drop(refcount *count) {
    return atomic_fetch_sub_explicit(count, 1, memory_order_acq_rel) == 0;
}
