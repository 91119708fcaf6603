#include "fs/store/warm_up.h"

#include "codec/base/parallel.h"
#include "codec/vocabulary/spelling.h"

/* About 8 MiB of spellings. */
enum { WARMED_RANKS = 1 << 19 };

/* Damage is left for a reader to meet. */
static void *unpack_pages(void *opaque) {
    struct warm_up *warm_up = opaque;
    struct vocabulary_reader reader = reader_open(warm_up->vocabulary);
    vector_each (page, &warm_up->vocabulary->pages) {
        if (page->first_rank >= WARMED_RANKS || warm_up->must_stop)
            break;
        token_text(&reader, page->first_rank, &(struct bytes){0});
    }
    reader_close(&reader);
    vocabulary_release(warm_up->vocabulary);
    return NULL;
}

void warm_up_start(struct warm_up *warm_up, struct lexfs_store *store) {
    store_lock_shared(store);
    warm_up->vocabulary = vocabulary_share(store->sources->vocabulary);
    store_unlock(store);
    warm_up->is_running = thread_start(&warm_up->thread, unpack_pages, warm_up);
    if (!warm_up->is_running)
        vocabulary_release(warm_up->vocabulary);
}

void warm_up_stop(struct warm_up *warm_up) {
    warm_up->must_stop = true;
    if (warm_up->is_running)
        pthread_join(warm_up->thread, NULL);
}
