#include "fs/write/staging.h"

#include <assert.h>

int staging_open(struct staging *staging, struct lexfs_store *store) {
    *staging = (struct staging){.store = store, .number = store->catalog.header.journal};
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
}

uint32_t staging_last_journal(const struct staging *staging) {
    return staging->current ? staging->number : staging->number - 1;
}

static int start_journal(struct staging *staging) {
    assert(!staging->current);
    struct lexfs_store *store = staging->store;
    int status =
        journal_create(&store->dir, staging->number, staging->previous_length, &staging->current);
    if (status < 0)
        return status;
    vector_push(&staging->needed, staging->current);
    struct sources *sources = sources_copy(store->sources);
    vector_push(&sources->journals, journal_share(staging->current));
    sources_release(store->sources);
    store->sources = sources;
    return 0;
}

int staging_change(struct staging *staging, const struct change *change,
                   struct changing *changing) {
    int status = change_prepare(&staging->store->catalog, change, changing);
    if (status == 0 && !staging->current)
        status = start_journal(staging);
    if (status == 0)
        status = journal_append(staging->current, change, &changing->staged);
    if (status == 0) {
        change_finish(changing);
        staging->store->version++;
    }
    return status;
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
