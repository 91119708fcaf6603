#include "fs/folders/listing.h"

#include "codec/base/cpu.h"
#include "codec/base/hash.h"
#include "fs/catalog/directory.h"

enum { TAG_BYTES = 10, EXTENSION_MAX = 32, TAIL_BYTES = 140 };

static char *flatten(const char *path) {
    char *name = xmalloc(strlen(path) + 2);
    char *end = name;
    if (*path == '.')
        *end++ = '%';
    for (; *path; path++)
        *end++ = (char)(*path == '/' ? '%' : *path);
    *end = 0;
    return name;
}

/* Moves by up to three bytes, so as not to cut a UTF-8 character. */
static size_t character_edge(const char *name, size_t at, bool forward) {
    for (int step = 0; step < 3 && (name[at] & 0xc0) == 0x80; step++)
        at = forward ? at + 1 : at - 1;
    return at;
}

/* Puts a tag drawn from the path before the extension, or in place of the middle of a long name. */
static void make_distinct(struct link *link, unsigned attempt) {
    AUTO_FREE char *name = flatten(link->path);
    size_t length = strlen(name);
    const char *dot = strrchr(name, '.');
    bool has_extension = dot && !strchr(dot, '%') && strlen(dot) <= EXTENSION_MAX;
    size_t tail = has_extension ? (size_t)(dot - name) : length;
    size_t head = tail;
    bool shortened = length + TAG_BYTES > ENTRY_NAME_MAX;
    if (shortened) {
        head = character_edge(name, ENTRY_NAME_MAX - TAG_BYTES - TAIL_BYTES, false);
        tail = character_edge(name, length - TAIL_BYTES, true);
    }
    uint32_t tag = (uint32_t)checksum(link->path, strlen(link->path)) + attempt;
    free(link->name);
    link->name =
        xasprintf("%.*s~%08x%s%s", (int)head, name, tag, shortened ? "~" : "", name + tail);
}

/* Of equal names, the first keeps it: the one with a slash where the others have a percent sign. */
static int compare_links(const void *left, const void *right) {
    const struct link *a = left;
    const struct link *b = right;
    int order = strcmp(a->name, b->name);
    return order ? order : strcmp(b->path, a->path);
}

static bool is_sorted(const struct listing *listing) {
    for (size_t i = 1; i < listing->links.count; i++)
        if (compare_links(&listing->links.items[i - 1], &listing->links.items[i]) > 0)
            return false;
    return true;
}

static bool rename_duplicates(struct listing *listing, unsigned attempt) {
    struct link *links = listing->links.items;
    bool renamed = false;
    for (size_t i = 1, first = 0; i < listing->links.count; i++) {
        if (strcmp(links[i].name, links[first].name) != 0) {
            first = i;
        } else {
            make_distinct(&links[i], attempt * (unsigned)(i - first));
            renamed = true;
        }
    }
    return renamed;
}

/* Its place makes it distinct, so a long one need only lose the start of its path. */
static char *ranked_name(size_t place, const char *path) {
    enum { ROOM = ENTRY_NAME_MAX - sizeof "001" };
    AUTO_FREE char *flat = flatten(path);
    size_t length = strlen(flat);
    size_t skipped = length > ROOM ? character_edge(flat, length - ROOM, true) : *path == '.';
    return xasprintf("%03zu %s", place, flat + skipped);
}

static int add_links(struct listing *listing, const struct lexfs_results *results,
                     const char *reserved, bool is_ranked) {
    struct lexfs_report *files = lexfs_report_open(results, LEXFS_FILES, 0);
    struct lexfs_row row;
    int status;
    while ((status = lexfs_report_next(files, (struct lexfs_cancel){0}, &row)) > 0) {
        struct link link = {.name = is_ranked ? ranked_name(listing->links.count + 1, row.path)
                                              : flatten(row.path),
                            .path = xstrdup(row.path)};
        if (strlen(link.name) > ENTRY_NAME_MAX || strcmp(link.name, reserved) == 0)
            make_distinct(&link, 0);
        vector_push(&listing->links, link);
    }
    lexfs_report_close(files);
    return status;
}

struct listing *listing_new(const struct lexfs_results *results, const char *reserved,
                            bool is_ranked) {
    struct lexfs_search_summary summary = lexfs_results_summary(results);
    struct listing *listing = xcalloc(1, sizeof *listing);
    listing->version = summary.store_version;
    listing->needs_only_user = summary.needs_only_user;
    listing->follows_clock = summary.follows_clock;
    vector_reserve(&listing->links, summary.files);
    if (add_links(listing, results, reserved, is_ranked) < 0)
        listing->damage = xstrdup(lexfs_error());
    unsigned attempt = 0;
    do {
        if (!is_sorted(listing))
            vector_sort(&listing->links, compare_links);
    } while (rename_duplicates(listing, attempt++));
    listing->made_at = clock_seconds();
    return listing;
}

struct listing *listing_share(struct listing *listing) {
    refcount_add(&listing->references);
    return listing;
}

void listing_release(struct listing *listing) {
    if (!listing || !refcount_drop(&listing->references))
        return;
    vector_each (link, &listing->links) {
        free(link->name);
        free(link->path);
    }
    vector_free(&listing->links);
    free(listing->damage);
    free(listing);
}

const struct link *listing_find(const struct listing *listing, const char *name) {
    const struct link *links = listing->links.items;
    size_t index = PARTITION_POINT(listing->links.count, strcmp(links[at].name, name) < 0);
    return index < listing->links.count && strcmp(links[index].name, name) == 0 ? &links[index]
                                                                                : NULL;
}
