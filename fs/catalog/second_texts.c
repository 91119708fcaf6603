#include "fs/catalog/second_texts.h"

/* The note, and then the parts of each layer. */
enum { BUFFERS = 1 + (LAYERS - 1) * LAYER_PARTS };

static struct buffer *nth_buffer(const struct second_texts *second, size_t number) {
    struct second_texts *writable = (struct second_texts *)second;
    return number ? &writable->layers[(number - 1) / LAYER_PARTS].parts[(number - 1) % LAYER_PARTS]
                  : &writable->note;
}

static void describe_layers(struct second_texts *second) {
    for (enum layer layer = LAYER_READ; layer < LAYERS; layer++) {
        struct inode *text = second_layer(second, layer);
        text->attributes.mode = S_IFREG;
        text->attributes.content = layer == LAYER_EDITS ? CONTENT_BINARY : CONTENT_TEXT;
        struct extent_list extents = inode_extents(text);
        text->attributes.size = extents.count ? extent_end(&extents.items[extents.count - 1]) : 0;
    }
}

struct second_texts *second_texts_new(void) {
    struct second_texts *second = xcalloc(1, sizeof *second);
    describe_layers(second);
    return second;
}

struct second_texts *second_texts_copy(const struct second_texts *second) {
    if (!second)
        return NULL;
    struct second_texts *copy = xmemdup(second, sizeof *second);
    for (size_t i = 0; i < BUFFERS; i++) {
        struct buffer *buffer = nth_buffer(copy, i);
        buffer->data = buffer->length ? xmemdup(buffer->data, buffer->length) : NULL;
        buffer->capacity = buffer->length;
    }
    return copy;
}

void second_texts_free(struct second_texts *second) {
    for (size_t i = 0; second && i < BUFFERS; i++)
        buffer_free(nth_buffer(second, i));
    free(second);
}

void inode_set_second(struct inode *file, struct second_texts *second) {
    second_texts_free(file->second);
    file->second = second;
}

const struct inode *inode_layer(const struct inode *file, enum layer layer) {
    if (layer == LAYER_OWN)
        return file;
    const struct inode *text =
        file->second && layer < LAYERS ? second_layer(file->second, layer) : NULL;
    bool exists =
        text && (text->attributes.size || (layer == LAYER_READ && file->second->record.is_empty));
    return exists ? text : NULL;
}

struct extent_list layer_extents(const struct inode *file, enum layer layer) {
    const struct inode *text = inode_layer(file, layer);
    return text ? inode_extents(text) : (struct extent_list){0};
}

struct label_text label_at(const struct inode *text, uint64_t offset) {
    const struct label *labels = (const void *)text->parts[LAYER_TABLE].data;
    size_t count = is_second_text(text) ? text->parts[LAYER_TABLE].length / sizeof *labels : 0;
    size_t after = PARTITION_POINT(count, labels[at].offset <= offset);
    if (!after)
        return (struct label_text){"", ""};
    const char *strings = (const char *)text->parts[LAYER_STRINGS].data;
    return (struct label_text){strings + labels[after - 1].member,
                               strings + labels[after - 1].place};
}

static bool labels_are_well_formed(const struct inode *text) {
    const struct buffer *strings = &text->parts[LAYER_STRINGS];
    const struct label *labels = (const void *)text->parts[LAYER_TABLE].data;
    for (size_t i = 0; i < text->parts[LAYER_TABLE].length / sizeof *labels; i++)
        if (MAX(labels[i].member, labels[i].place) >= strings->length)
            return false;
    return !strings->length || !strings->data[strings->length - 1];
}

static bool maps_are_well_formed(const struct inode *visible, const struct inode *edits) {
    size_t count = inode_extents(visible).count;
    if (visible->parts[LAYER_TABLE].length != count * sizeof(struct passage_map))
        return false;
    for (const struct passage_map *map = passage_maps(visible); count--; map++)
        if (map->edits_from > map->edits_to || map->edits_to > edits->attributes.size ||
            map->edits_to - map->edits_from > PASSAGE_EDITS_MAX)
            return false;
    return true;
}

bool second_texts_complete(struct second_texts *second) {
    describe_layers(second);
    for (enum layer layer = LAYER_READ; layer < LAYERS; layer++)
        if (!inode_extents_are_well_formed(second_layer(second, layer)))
            return false;
    return second->record.wrapping < WRAPPINGS &&
           labels_are_well_formed(second_layer(second, LAYER_READ)) &&
           labels_are_well_formed(second_layer(second, LAYER_EXACT)) &&
           maps_are_well_formed(second_layer(second, LAYER_VISIBLE),
                                second_layer(second, LAYER_EDITS));
}
