#include "fs/folders/nodes.h"

#include "codec/base/bits.h"
#include "codec/base/hash.h"

void node_table_open(struct node_table *table) {
    /* An NFS client may still hold the id of a file from an earlier mount. */
    *table = (struct node_table){.files_made = random_u64()};
    pthread_mutex_init(&table->lock, NULL);
}

void node_table_close(struct node_table *table) {
    for (struct map_slot *slot = NULL; (slot = map_next(&table->nodes, slot));)
        free(slot->pointer);
    map_free(&table->nodes);
    pthread_mutex_destroy(&table->lock);
}

static uint64_t as_id(uint64_t hash) {
    return VIRTUAL_BIT | (hash & (VIRTUAL_BIT - 1));
}

uint64_t node_likely_id(const struct node *parent, uint64_t directory, enum node_kind kind,
                        const char *text) {
    return as_id(mix64(mix64(parent ? parent->id : directory) + kind) ^
                 checksum(text, strlen(text)));
}

/* The caller holds the lock. */
static struct node *add_node(struct node_table *table, struct node fields, const char *text) {
    size_t size = strlen(text) + 1;
    struct node *node = xmalloc(sizeof *node + size);
    *node = fields;
    memcpy(node->text, text, size);
    map_insert(&table->nodes, node->id)->pointer = node;
    if (node->parent)
        node->parent->references++;
    return node;
}

struct node *node_obtain(struct node_table *table, struct node *parent, uint64_t directory,
                         enum node_kind kind, const char *text) {
    pthread_mutex_lock(&table->lock);
    uint64_t id = node_likely_id(parent, directory, kind, text);
    struct node *node;
    while ((node = map_pointer(&table->nodes, id)) &&
           (node->parent != parent || node->directory != directory || node->kind != kind ||
            strcmp(node->text, text) != 0))
        id = as_id(id + 1);
    if (!node)
        node = add_node(
            table, (struct node){.id = id, .kind = kind, .directory = directory, .parent = parent},
            text);
    node->references++;
    pthread_mutex_unlock(&table->lock);
    return node;
}

struct node *node_make_file(struct node_table *table, struct node *parent, const char *name) {
    struct node fields = {
        .kind = NODE_FILE, .directory = parent->directory, .parent = parent, .references = 1};
    pthread_mutex_lock(&table->lock);
    do
        fields.id = as_id(mix64(++table->files_made));
    while (map_find(&table->nodes, fields.id));
    struct node *node = add_node(table, fields, name);
    pthread_mutex_unlock(&table->lock);
    return node;
}

struct node *node_retain(struct node_table *table, uint64_t id) {
    pthread_mutex_lock(&table->lock);
    struct node *node = map_pointer(&table->nodes, id);
    if (node)
        node->references++;
    pthread_mutex_unlock(&table->lock);
    return node;
}

struct node *node_by_id(struct node_table *table, uint64_t id) {
    pthread_mutex_lock(&table->lock);
    struct node *node = map_pointer(&table->nodes, id);
    pthread_mutex_unlock(&table->lock);
    return node;
}

void node_forget(struct node_table *table, uint64_t id, uint64_t references) {
    pthread_mutex_lock(&table->lock);
    struct node *node = map_pointer(&table->nodes, id);
    while (node && !(node->references -= references)) {
        struct node *parent = node->parent;
        map_remove(&table->nodes, node->id);
        free(node);
        node = parent;
        references = 1;
    }
    pthread_mutex_unlock(&table->lock);
}
