#include "fs/folders/editions.h"

#include "codec/base/cpu.h"
#include "codec/base/parallel.h"
#include "fs/folders/folders.h"

/* An open follows its stat at once. Waiting longer would keep deleted store files on the disk. */
#define UNOPENED_SECONDS 2.0
#define UNOPENED_MEMORY_MAX (32 * MIB)
#define EDITION_OVERHEAD (4 * KIB)

struct edition {
    uint64_t node_id; /* with a reference */
    struct virtual_file *file;
    size_t readers;
    double told_at; /* when its size was last given out */
};

static size_t memory_of(const struct edition *edition) {
    return virtual_file_memory(edition->file) + EDITION_OVERHEAD;
}

static void free_edition(struct editions *editions, struct edition *edition) {
    virtual_file_free(edition->file);
    node_forget(&editions->folders->nodes, edition->node_id, 1);
    free(edition);
}

/* The caller holds the lock, as for the next two. */
static struct edition *oldest_unopened(const struct editions *editions) {
    struct edition *oldest = NULL;
    for (struct map_slot *slot = NULL; (slot = map_next(&editions->by_node, slot));) {
        struct edition *edition = slot->pointer;
        if (!edition->readers && (!oldest || edition->told_at < oldest->told_at))
            oldest = edition;
    }
    return oldest;
}

static void drop_unopened(struct editions *editions, struct edition *edition) {
    editions->unopened_memory -= memory_of(edition);
    map_remove(&editions->by_node, edition->node_id);
    free_edition(editions, edition);
}

static void make_room(struct editions *editions, size_t wanted) {
    struct edition *oldest;
    while (editions->unopened_memory + wanted > UNOPENED_MEMORY_MAX &&
           (oldest = oldest_unopened(editions)))
        drop_unopened(editions, oldest);
}

static void *sweep(void *opaque) {
    struct editions *editions = opaque;
    pthread_mutex_lock(&editions->lock);
    while (!editions->is_closing) {
        struct edition *oldest = oldest_unopened(editions);
        if (!oldest)
            pthread_cond_wait(&editions->changed, &editions->lock);
        else if (clock_seconds() < oldest->told_at + UNOPENED_SECONDS)
            condition_wait_until(&editions->changed, &editions->lock,
                                 oldest->told_at + UNOPENED_SECONDS);
        else
            drop_unopened(editions, oldest);
    }
    pthread_mutex_unlock(&editions->lock);
    return NULL;
}

void editions_open(struct editions *editions, struct search_folders *folders) {
    *editions = (struct editions){.folders = folders};
    pthread_mutex_init(&editions->lock, NULL);
    condition_init(&editions->changed);
}

void editions_close(struct editions *editions) {
    pthread_mutex_lock(&editions->lock);
    editions->is_closing = true;
    pthread_cond_signal(&editions->changed);
    pthread_mutex_unlock(&editions->lock);
    if (editions->has_sweeper)
        pthread_join(editions->sweeper, NULL);
    for (struct map_slot *slot = NULL; (slot = map_next(&editions->by_node, slot));)
        free_edition(editions, slot->pointer);
    map_free(&editions->by_node);
    pthread_cond_destroy(&editions->changed);
    pthread_mutex_destroy(&editions->lock);
}

/* The caller holds the lock. The sweeper starts only now, since a daemon forks after it opens. */
static struct edition *add_edition(struct editions *editions, const struct node *node,
                                   struct virtual_file *file) {
    struct edition *edition = xmalloc(sizeof *edition);
    *edition = (struct edition){.node_id = node->id, .file = file};
    node_retain(&editions->folders->nodes, node->id);
    make_room(editions, memory_of(edition));
    if (!editions->unopened_memory)
        pthread_cond_signal(&editions->changed);
    editions->unopened_memory += memory_of(edition);
    map_insert(&editions->by_node, node->id)->pointer = edition;
    if (!editions->has_sweeper)
        editions->has_sweeper = thread_start(&editions->sweeper, sweep, editions);
    return edition;
}

/* Takes over `made`, which may be NULL. Returns false if the node still has no edition. */
static bool describe(struct editions *editions, const struct node *node, struct virtual_file *made,
                     struct stat *info) {
    pthread_mutex_lock(&editions->lock);
    struct edition *edition = map_pointer(&editions->by_node, node->id);
    if (made && edition)
        virtual_file_free(made);
    else if (made)
        edition = add_edition(editions, node, made);
    if (edition) {
        edition->told_at = clock_seconds();
        info->st_size = (off_t)virtual_file_size(edition->file);
        info->st_blocks = howmany(info->st_size, S_BLKSIZE);
        info->st_mtim = info->st_ctim = virtual_file_time(edition->file);
    }
    pthread_mutex_unlock(&editions->lock);
    return edition;
}

int edition_stat(struct editions *editions, const struct node *node, const struct client *client,
                 struct stat *info) {
    if (describe(editions, node, NULL, info))
        return 0;
    struct virtual_file *file;
    int status = virtual_file_make(editions->folders, node, client, &file);
    if (status == 0)
        describe(editions, node, file, info);
    return status;
}

int edition_claim(struct editions *editions, const struct node *node,
                  const struct lexfs_caller *caller, struct virtual_file **file) {
    pthread_mutex_lock(&editions->lock);
    struct edition *edition = map_pointer(&editions->by_node, node->id);
    int status = 0;
    if (!edition) {
        status = fail_plain(ESTALE);
    } else if (!virtual_file_is_for(edition->file, caller)) {
        status = fail_plain(EACCES);
    } else {
        if (edition->readers++ == 0)
            editions->unopened_memory -= memory_of(edition);
        *file = edition->file;
    }
    pthread_mutex_unlock(&editions->lock);
    return status;
}

void edition_release(struct editions *editions, uint64_t node_id) {
    pthread_mutex_lock(&editions->lock);
    struct edition *edition = map_pointer(&editions->by_node, node_id);
    bool was_last = edition && --edition->readers == 0;
    if (was_last)
        map_remove(&editions->by_node, node_id);
    pthread_mutex_unlock(&editions->lock);
    if (was_last)
        free_edition(editions, edition);
}
