#include "fs/folders/folders.h"

#include "codec/base/cpu.h"
#include "fs/folders/errors.h"

#define PASSING_KEPT_SECONDS 1.0

void folders_open(struct search_folders *folders, struct lexfs_store *store, const char *name,
                  const struct lexfs_options *options) {
    *folders = (struct search_folders){.store = store, .name = name, .options = options};
    node_table_open(&folders->nodes);
    error_log_open(&folders->errors);
    editions_open(&folders->editions, folders);
    pthread_mutex_init(&folders->lock, NULL);
}

static void drop_recent(struct search_folders *folders, struct recent_listing *recent) {
    if (recent->folder)
        node_forget(&folders->nodes, recent->folder->id, 1);
    caller_free(&recent->caller);
    listing_release(recent->listing);
}

void folders_close(struct search_folders *folders) {
    editions_close(&folders->editions);
    for (size_t i = 0; i < RECENT_LISTINGS; i++)
        drop_recent(folders, &folders->recent[i]);
    node_table_close(&folders->nodes);
    error_log_close(&folders->errors);
    pthread_mutex_destroy(&folders->lock);
}

/* What made a listing incomplete may have been a passing fault, and files grow older. */
static bool is_current(const struct search_folders *folders, const struct listing *listing) {
    bool may_pass = listing->damage || listing->follows_clock;
    return listing->version == lexfs_store_version(folders->store) &&
           (!may_pass || clock_seconds() < listing->made_at + PASSING_KEPT_SECONDS);
}

static struct listing *recall(struct search_folders *folders, const struct node *folder,
                              const struct lexfs_caller *caller) {
    struct listing *listing = NULL;
    pthread_mutex_lock(&folders->lock);
    for (size_t i = 0; !listing && i < RECENT_LISTINGS; i++) {
        const struct recent_listing *recent = &folders->recent[i];
        if (recent->folder == folder && is_current(folders, recent->listing) &&
            caller_equal(&recent->caller, caller))
            listing = listing_share(recent->listing);
    }
    pthread_mutex_unlock(&folders->lock);
    return listing;
}

static void remember(struct search_folders *folders, struct node *folder,
                     const struct lexfs_caller *caller, struct listing *listing) {
    struct recent_listing fresh = {.folder = node_retain(&folders->nodes, folder->id),
                                   .caller = caller_copy(caller),
                                   .listing = listing_share(listing)};
    pthread_mutex_lock(&folders->lock);
    struct recent_listing *slot = &folders->recent[folders->oldest++ % RECENT_LISTINGS];
    struct recent_listing old = *slot;
    *slot = fresh;
    pthread_mutex_unlock(&folders->lock);
    drop_recent(folders, &old);
}

struct lexfs_search_request folders_request(const struct search_folders *folders,
                                            const struct node *folder,
                                            const struct client *client) {
    size_t depth = 0;
    for (const struct node *node = node_results(folder); node; node = node->parent->parent)
        depth++;
    const char **queries = xcalloc(depth, sizeof *queries);
    struct lexfs_search_request request = {.queries = queries,
                                           .query_count = depth,
                                           .directory = folder->directory,
                                           .best = folder->kind == NODE_BEST ? LEXFS_BEST_FILES : 0,
                                           .caller = &client->caller,
                                           .options = folders->options,
                                           .cancel = client->cancel};
    for (const struct node *node = node_results(folder); node; node = node->parent->parent)
        queries[--depth] = node->text;
    return request;
}

static void note_miss(struct search_folders *folders, const struct node *folder,
                      const struct client *client) {
    struct lexfs_search_request request = folders_request(folders, folder, client);
    folders_note_miss(folders, &request);
    free((void *)request.queries);
}

int folders_search(struct search_folders *folders, const struct node *folder,
                   const struct client *client, struct lexfs_results **results) {
    struct lexfs_search_request request = folders_request(folders, folder, client);
    int status = lexfs_search(folders->store, &request, results);
    free((void *)request.queries);
    if (status < 0 && status != -EINTR)
        folders_note_failure(folders, client->caller.user, node_results(folder)->text, status);
    else if (status == 0 && !lexfs_results_summary(*results).files)
        note_miss(folders, folder, client);
    return status;
}

bool folders_count(struct search_folders *folders, const struct node *folder,
                   const struct client *client, uint64_t *count) {
    struct lexfs_search_request request = folders_request(folders, folder, client);
    bool is_done = lexfs_count_at_once(folders->store, &request, count);
    if (is_done && !*count)
        folders_note_miss(folders, &request);
    free((void *)request.queries);
    return is_done;
}

const enum lexfs_report_kind *folders_report_named(const char *name) {
    static const struct {
        const char *name;
        enum lexfs_report_kind kind;
    } reports[] = {
        {".lines", LEXFS_LINES},         {".count", LEXFS_COUNT},
        {".context", LEXFS_CONCORDANCE}, {".words", LEXFS_WORDS},
        {".next", LEXFS_NEXT_WORDS},     {".files", LEXFS_FILE_COUNTS},
        {".matches", LEXFS_MATCH_TEXTS},
    };
    for (size_t i = 0; i < COUNT_OF(reports); i++)
        if (strcmp(name, reports[i].name) == 0)
            return &reports[i].kind;
    return NULL;
}

int folders_list(struct search_folders *folders, struct node *folder, const struct client *client,
                 struct listing **listing) {
    *listing = recall(folders, folder, &client->caller);
    if (*listing)
        return 0;
    struct lexfs_results *results;
    int status = folders_search(folders, folder, client, &results);
    if (status < 0)
        return status;
    *listing = listing_new(results, folders->name, folder->kind == NODE_BEST);
    if ((*listing)->damage)
        folders_note_failure(folders, client->caller.user, node_results(folder)->text, -EIO);
    lexfs_results_free(results);
    remember(folders, folder, &client->caller, *listing);
    return 0;
}

const char *folders_link_target(const struct node *folder, const struct link *link,
                                struct buffer *target) {
    target->length = 0;
    for (; folder; folder = folder->parent)
        buffer_puts(target, "../");
    buffer_puts(target, link->path);
    return buffer_string(target);
}

static int look_up_link(struct search_folders *folders, struct node *folder, const char *name,
                        const struct client *client, struct node **node) {
    struct listing *listing;
    int status = folders_list(folders, folder, client, &listing);
    if (status < 0)
        return status;
    listing->is_examined = true;
    const struct link *link = listing_find(listing, name);
    AUTO_BUFFER struct buffer target = {0};
    if (link)
        *node = node_obtain(&folders->nodes, folder, folder->directory, NODE_LINK,
                            folders_link_target(folder, link, &target));
    else if (folder->kind == NODE_RESULTS)
        folders_note_stray_name(folders, client->caller.user, folder->text, name);
    listing_release(listing);
    return link ? 0 : fail_plain(ENOENT);
}

static int look_up_query(struct search_folders *folders, struct node *parent, const char *name,
                         const struct client *client, struct node **node) {
    int status = lexfs_check_query(name, folders->options, NULL);
    if (status < 0) {
        folders_note_failure(folders, client->caller.user, name, status);
        return status;
    }
    *node = node_obtain(&folders->nodes, parent, parent->directory, NODE_RESULTS, name);
    return 0;
}

static bool names_file_of_search(const char *name) {
    return strcmp(name, HELP_NAME) == 0 || strcmp(name, ERRORS_NAME) == 0 ||
           strcmp(name, SKIPPED_NAME) == 0;
}

int folders_lookup(struct search_folders *folders, struct node *parent, const char *name,
                   const struct client *client, struct node **node) {
    bool in_results = parent->kind == NODE_RESULTS;
    if (parent->kind == NODE_BEST)
        return name[0] == '.' ? fail_plain(ENOENT)
                              : look_up_link(folders, parent, name, client, node);
    if (in_results && strcmp(name, folders->name) == 0)
        *node = node_obtain(&folders->nodes, parent, parent->directory, NODE_SEARCH, "");
    else if (in_results && strcmp(name, LEXFS_BEST_NAME) == 0)
        *node = node_obtain(&folders->nodes, parent, parent->directory, NODE_BEST, "");
    else if (in_results ? folders_report_named(name) != NULL : names_file_of_search(name))
        *node = node_make_file(&folders->nodes, parent, name);
    else if (name[0] == '.')
        return fail_plain(ENOENT);
    else
        return (in_results ? look_up_link : look_up_query)(folders, parent, name, client, node);
    return 0;
}

struct timespec folders_change_time(struct search_folders *folders) {
    pthread_mutex_lock(&folders->lock);
    uint64_t version = lexfs_store_version(folders->store);
    if (!folders->seen_at.tv_sec || folders->seen_version != version)
        clock_gettime(CLOCK_REALTIME, &folders->seen_at);
    folders->seen_version = version;
    struct timespec time = folders->seen_at;
    pthread_mutex_unlock(&folders->lock);
    return time;
}

/* Owner and times are those of the searched directory. */
int folders_stat(struct search_folders *folders, const struct node *node, struct stat *info) {
    int status = lexfs_stat(folders->store, node->directory, info);
    bool is_link = node->kind == NODE_LINK;
    /* cp refuses a file whose number changes between its stat and its open. */
    info->st_ino =
        node->kind == NODE_FILE ? node_likely_id(node->parent, 0, NODE_FILE, node->text) : node->id;
    static const mode_t modes[] = {[NODE_SEARCH] = S_IFDIR | 0555,
                                   [NODE_RESULTS] = S_IFDIR | 0555,
                                   [NODE_BEST] = S_IFDIR | 0555,
                                   [NODE_LINK] = S_IFLNK | 0777,
                                   [NODE_FILE] = S_IFREG | 0444};
    info->st_mode = modes[node->kind];
    info->st_nlink = 1;
    info->st_size = is_link ? (off_t)strlen(node->text) : 0;
    info->st_blocks = 0;
    return status;
}
