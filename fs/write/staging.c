#include "fs/write/staging.h"

#include <assert.h>

int staging_open(struct staging *staging, struct lexfs_store *store) {
    *staging = (struct staging){.store = store, .number = store->catalog.header.journal};
    pthread_mutex_init(&staging->changing, NULL);
    vector_each (journal, &store->sources->journals)
        vector_push(&staging->needed, journal_share(*journal));
    if (!staging->needed.count)
        return 0;
    staging->current = *vector_last(&staging->needed);
    staging->number = staging->current->number;
    /* Good records may lie beyond a torn one, and must not come back after another crash. */
    staging->current->synced = 0;
    int status = journal_trim(staging->current);
    return status < 0 ? status : staging_sync(staging);
}

void staging_close(struct staging *staging) {
    vector_each (journal, &staging->needed)
        journal_release(*journal);
    vector_free(&staging->needed);
    pthread_mutex_destroy(&staging->changing);
}

uint32_t staging_last_journal(const struct staging *staging) {
    return staging->current ? staging->number : staging->number - 1;
}

static int start_journal(struct staging *staging) {
    assert(!staging->current);
    struct lexfs_store *store = staging->store;
    struct journal *journal;
    int status = journal_create(&store->dir, staging->number, staging->previous_length, &journal);
    if (status < 0)
        return status;
    store_lock_exclusive(store);
    staging->current = journal;
    vector_push(&staging->needed, journal);
    struct sources *sources = sources_copy(store->sources);
    vector_push(&sources->journals, journal_share(journal));
    sources_release(store->sources);
    store->sources = sources;
    store_unlock(store);
    return 0;
}

static int check_change(struct lexfs_store *store, const struct change *change) {
    struct changing changing;
    store_lock_exclusive(store);
    int status = change_prepare(&store->catalog, change, &changing);
    store_unlock(store);
    return status;
}

/* It is prepared again, since a search may have shared its inodes after it was checked. */
static struct edit_effects apply_change(struct lexfs_store *store, const struct change *change,
                                        struct extent staged, struct stat *outcome) {
    struct changing changing;
    store_lock_exclusive(store);
    int status = change_prepare(&store->catalog, change, &changing);
    assert(status == 0); /* nothing has changed since */
    changing.staged = staged;
    change_finish(&changing);
    store->version++;
    store->written += change->type == CHANGE_WRITE ? change->data.length : 0;
    if (outcome)
        inode_stat(changing.outcome, outcome);
    store_unlock(store);
    return changing.effects;
}

int staging_change(struct staging *staging, const struct change *change, struct stat *outcome,
                   struct edit_effects *effects) {
    struct extent staged;
    pthread_mutex_lock(&staging->changing);
    int status = check_change(staging->store, change);
    if (status == 0 && !staging->current)
        status = start_journal(staging);
    if (status == 0)
        status = journal_append(staging->current, change, &staged);
    if (status == 0)
        *effects = apply_change(staging->store, change, staged, outcome);
    pthread_mutex_unlock(&staging->changing);
    return status;
}

void staging_lock(struct staging *staging) {
    pthread_mutex_lock(&staging->changing);
    store_lock_exclusive(staging->store);
}

void staging_unlock(struct staging *staging) {
    store_unlock(staging->store);
    pthread_mutex_unlock(&staging->changing);
}

void staging_rotate(struct staging *staging) {
    if (!staging->current)
        return;
    assert(staging->current == *vector_last(&staging->needed));
    assert(staging->current->number == staging->number);
    staging->previous_length = staging->current->length;
    staging->number++;
    staging->current = NULL;
}

void staging_retire(struct staging *staging) {
    vector_each (journal, &staging->needed)
        if (*journal != staging->current)
            journal_release(*journal);
    staging->needed.count = 0;
    if (staging->current)
        vector_push(&staging->needed, staging->current);
}

uint64_t staging_bytes(struct staging *staging) {
    uint64_t bytes = 0;
    store_lock_shared(staging->store);
    vector_each (journal, &staging->needed)
        bytes += (*journal)->length;
    store_unlock(staging->store);
    return bytes;
}

int staging_sync(struct staging *staging) {
    VECTOR(struct journal *) journals = {0};
    store_lock_shared(staging->store);
    vector_each (journal, &staging->needed)
        vector_push(&journals, journal_share(*journal));
    store_unlock(staging->store);
    int status = 0;
    vector_each (journal, &journals) {
        if (status == 0)
            status = journal_sync(*journal);
        journal_release(*journal);
    }
    vector_free(&journals);
    return status;
}
