#include "fs/store/warm_up.h"

#include "codec/base/parallel.h"
#include "codec/vocabulary/spelling.h"

/* About 12 MiB of spellings. */
enum { WARMED_RANKS = 3 << 18 };

/* Within a run, the order is that of the alphabet, so its first pages are no likelier than the rest
 * to be wanted. */
static size_t count_warmed_pages(const struct vocabulary *vocabulary) {
    size_t count = 0;
    vector_each (run, &vocabulary->runs)
        if (vocabulary->pages.items[run->end_page - 1].end_rank <= WARMED_RANKS)
            count = run->end_page;
    return count;
}

/* Damage is left for a reader to meet. */
static void *unpack_pages(void *opaque) {
    struct warm_up *warm_up = opaque;
    const struct vocabulary_page *pages = warm_up->vocabulary->pages.items;
    size_t count = count_warmed_pages(warm_up->vocabulary);
    struct vocabulary_reader reader = reader_open(warm_up->vocabulary);
    for (size_t i = 0; i < count && !warm_up->must_stop; i++)
        token_text(&reader, pages[i].first_rank, &(struct bytes){0});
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
