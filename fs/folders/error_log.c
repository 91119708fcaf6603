#include "fs/folders/error_log.h"

/* Of each kind, with a miss counted as the hint that it becomes. */
enum { ENTRIES_KEPT = 10 };

struct log_entry {
    uint64_t number;
    enum log_entry_kind kind;
    struct buffer text;
};

typedef VECTOR(struct log_entry) log_entries; /* the latest is last */

void error_log_open(struct error_log *log) {
    *log = (struct error_log){0};
    pthread_mutex_init(&log->lock, NULL);
}

void error_log_close(struct error_log *log) {
    for (struct map_slot *slot = NULL; (slot = map_next(&log->by_user, slot));) {
        log_entries *entries = slot->pointer;
        vector_each (entry, entries)
            buffer_free(&entry->text);
        vector_free(entries);
        free(entries);
    }
    map_free(&log->by_user);
    pthread_mutex_destroy(&log->lock);
}

/* Locks the log. */
static log_entries *lock_entries(struct error_log *log, uint32_t user) {
    pthread_mutex_lock(&log->lock);
    struct map_slot *slot = map_insert(&log->by_user, (uint64_t)user + 1);
    if (!slot->pointer)
        slot->pointer = xcalloc(1, sizeof(log_entries));
    return slot->pointer;
}

static void remove_entry(log_entries *entries, struct log_entry *entry) {
    buffer_free(&entry->text);
    size_t later = (size_t)(vector_last(entries) - entry);
    memmove(entry, entry + 1, later * sizeof *entry);
    entries->count--;
}

static enum log_entry_kind counted_as(enum log_entry_kind kind) {
    return kind == LOG_MISS ? LOG_HINT : kind;
}

static void make_room(log_entries *entries, enum log_entry_kind kind) {
    struct log_entry *oldest = NULL;
    size_t count = 0;
    vector_each (entry, entries)
        if (counted_as(entry->kind) == counted_as(kind) && !count++)
            oldest = entry;
    if (count >= ENTRIES_KEPT)
        remove_entry(entries, oldest);
}

static bool repeats_last(const log_entries *entries, enum log_entry_kind kind, struct bytes text) {
    for (size_t i = entries->count; i--;)
        if (entries->items[i].kind == kind)
            return bytes_equal(buffer_bytes(&entries->items[i].text), text);
    return false;
}

void error_log_add(struct error_log *log, uint32_t user, enum log_entry_kind kind,
                   struct bytes text) {
    log_entries *entries = lock_entries(log, user);
    if (!repeats_last(entries, kind, text)) {
        make_room(entries, kind);
        vector_push(entries, (struct log_entry){.number = ++log->entries_made, .kind = kind});
        buffer_append(&vector_last(entries)->text, text.data, text.length);
    }
    pthread_mutex_unlock(&log->lock);
}

/* Copies the oldest miss up to a number, and gives its own; zero if there is none. */
static uint64_t copy_miss(struct error_log *log, uint32_t user, uint64_t last,
                          struct buffer *miss) {
    const log_entries *entries = lock_entries(log, user);
    uint64_t number = 0;
    vector_each (entry, entries) {
        if (!number && entry->kind == LOG_MISS && entry->number <= last) {
            number = entry->number;
            miss->length = 0;
            buffer_append(miss, entry->text.data, entry->text.length);
        }
    }
    pthread_mutex_unlock(&log->lock);
    return number;
}

/* The miss may have gone meanwhile. An earlier hint that says the same goes too. */
static void replace_miss(struct error_log *log, uint32_t user, uint64_t number,
                         struct bytes hints) {
    log_entries *entries = lock_entries(log, user);
    for (size_t i = entries->count; i--;) {
        struct log_entry *entry = &entries->items[i];
        bool is_twin = entry->kind == LOG_HINT && entry->number < number &&
                       bytes_equal(buffer_bytes(&entry->text), hints);
        if (is_twin || (entry->number == number && !hints.length)) {
            remove_entry(entries, entry);
        } else if (entry->number == number) {
            entry->kind = LOG_HINT;
            entry->text.length = 0;
            buffer_append(&entry->text, hints.data, hints.length);
        }
    }
    pthread_mutex_unlock(&log->lock);
}

int error_log_read(struct error_log *log, uint32_t user, miss_explainer explain, void *opaque,
                   struct buffer *out) {
    pthread_mutex_lock(&log->lock);
    uint64_t last = log->entries_made;
    pthread_mutex_unlock(&log->lock);
    AUTO_BUFFER struct buffer miss = {0};
    for (uint64_t number; (number = copy_miss(log, user, last, &miss));) {
        AUTO_BUFFER struct buffer hints = {0};
        int status = explain(opaque, buffer_bytes(&miss), &hints);
        if (status < 0)
            return status;
        replace_miss(log, user, number, buffer_bytes(&hints));
    }
    const log_entries *entries = lock_entries(log, user);
    vector_each (entry, entries)
        if (entry->kind != LOG_MISS)
            buffer_append(out, entry->text.data, entry->text.length);
    pthread_mutex_unlock(&log->lock);
    return 0;
}
