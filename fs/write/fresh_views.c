#include "fs/write/fresh_views.h"

#include "codec/base/cpu.h"
#include "fs/store/view.h"

/* For this long after a search, another is expected. */
#define SEARCHING_SECONDS 5.0

/* The lag is what has been written since a view was begun. Past the first bound a writer renews the
 * view if it has time to spare, and past the second in any case. */
#define LAG_WORTH_A_VIEW (128 * KIB)
#define LAG_MAX (2 * MIB)

/* A writer has time to spare if the view has stood for so many times as long as it took. */
#define RESTING_FACTOR 8

/* In bytes a second. Some writes cost a view far more than their size, as those to an archive do.
 * A view that was slower than this allows as much more lag as it fell short by, or such a writer
 * would hardly get on. */
#define SLOWEST_ENCODING (8.0 * MIB)

static bool searches_keep_coming(const struct lexfs_store *store) {
    return clock_seconds() < store->searched_at + SEARCHING_SECONDS;
}

static bool lags_too_far(const struct lexfs_store *store, const struct view *view) {
    uint64_t lag = store->written - view->stored.written;
    return lag > LAG_MAX &&
           (double)(lag + view->new_bytes) > view->build_seconds * SLOWEST_ENCODING;
}

static bool has_rested(const struct view *view) {
    return clock_seconds() > view->built_at + view->build_seconds * RESTING_FACTOR;
}

static uint64_t lag_of(const struct lexfs_store *store) {
    uint64_t viewed = store->viewed; /* first, or it might overtake the other */
    return store->written - viewed;
}

/* If the view cannot be built, the next search will fail too, and can say why. */
void keep_view_fresh(struct lexfs_store *store) {
    if (lag_of(store) < LAG_WORTH_A_VIEW || !searches_keep_coming(store))
        return;
    if (lag_of(store) > LAG_MAX)
        pthread_mutex_lock(&store->view_lock);
    else if (pthread_mutex_trylock(&store->view_lock) != 0)
        return;
    if (!store->view || has_rested(store->view) || lags_too_far(store, store->view))
        view_renew(store);
    pthread_mutex_unlock(&store->view_lock);
}

/* The store as it would be if the cycle ended now. */
static struct store_snapshot foresee(struct staging *staging, const struct merge *merge,
                                     const struct store_snapshot *next) {
    struct store_snapshot future = {.catalog = catalog_share(&next->catalog),
                                    .sources = sources_copy(next->sources)};
    struct catalog live = catalog_share(store_lock_shared(staging->store));
    future.written = staging->store->written;
    if (staging->current)
        vector_push(&future.sources->journals, journal_share(staging->current));
    store_unlock(staging->store);
    merge_later_changes(merge, &live, &future.catalog);
    catalog_close(&live);
    return future;
}

/* This ends, since writers can stage only so much before they wait for the cycle. */
void prepare_next_view(struct staging *staging, const struct merge *merge,
                       const struct store_snapshot *next) {
    struct lexfs_store *store = staging->store;
    struct view *view = NULL;
    uint64_t due_at = next->written + LAG_WORTH_A_VIEW;
    while (searches_keep_coming(store) && store->written > due_at) {
        struct view *previous = view;
        int status = view_build(store, foresee(staging, merge, next), previous, &view);
        view_release(previous);
        if (status < 0)
            return;
        due_at = view->stored.written + LAG_MAX;
    }
    view_offer_next(store, view);
}
