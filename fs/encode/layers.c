#include "fs/encode/layers.h"

#include "fs/encode/passage_maps.h"

struct memory_stream {
    struct stream stream;
    struct bytes rest;
};

static int read_memory(struct stream *stream, size_t length, struct buffer *out) {
    struct bytes *rest = &((struct memory_stream *)stream)->rest;
    length = MIN(length, rest->length);
    buffer_append(out, rest->data, length);
    *rest = (struct bytes){rest->data + length, rest->length - length};
    return 0;
}

int layer_add_section(struct cutter *cutter, struct inode *layer, struct stream *stream,
                      struct text_form form) {
    extent_vector extents = {0};
    struct cutting cutting = {.offset = layer->attributes.size, .form = form, .extents = &extents};
    int status = cut_stream(cutter, stream, &cutting);
    if (status == 0 && extents.count) {
        extents.items[0].starts_section = layer->attributes.size > 0;
        struct bytes added = vector_bytes(&extents);
        buffer_append(&layer->parts[INODE_DATA], added.data, added.length);
        layer->attributes.size = cutting.offset;
    }
    vector_free(&extents);
    return status;
}

static int add_bytes(struct cutter *cutter, struct inode *layer, struct bytes bytes) {
    struct memory_stream stream = {.stream.read = read_memory, .rest = bytes};
    return bytes.length ? layer_add_section(cutter, layer, &stream.stream, inode_form(layer)) : 0;
}

static size_t count_labels(const struct inode *layer) {
    return layer->parts[LAYER_TABLE].length / sizeof(struct label);
}

static uint32_t add_string(struct buffer *strings, struct bytes text) {
    uint32_t offset = (uint32_t)strings->length;
    buffer_append(strings, text.data, text.length);
    buffer_push(strings, 0);
    return offset;
}

void layer_add_label(struct inode *layer, uint64_t offset, struct bytes member,
                     struct bytes place) {
    struct label_text last = label_at(layer, offset);
    bool has_same_member = bytes_equal(bytes_of(last.member), member);
    if (has_same_member && bytes_equal(bytes_of(last.place), place))
        return;
    struct buffer *table = &layer->parts[LAYER_TABLE];
    struct buffer *strings = &layer->parts[LAYER_STRINGS];
    struct label label = {.offset = offset};
    label.member = has_same_member && table->length
                       ? ((const struct label *)table->data)[count_labels(layer) - 1].member
                       : add_string(strings, member);
    label.place = add_string(strings, place);
    buffer_append(table, &label, sizeof label);
}

static bool edits_fit(const struct visible_text *visible, uint64_t source_length) {
    uint64_t shown = 0;
    uint64_t covered = 0;
    vector_each (edit, &visible->edits) {
        shown += (uint64_t)edit->copied + edit->inserted;
        covered += (uint64_t)edit->copied + edit->removed;
    }
    return shown == visible->text.length && covered <= source_length;
}

int layers_add_visible(struct cutter *cutter, struct second_texts *second,
                       const struct visible_text *visible, uint64_t from, uint64_t to) {
    if (!edits_fit(visible, to - from))
        return fail(EINVAL, "its visible text does not fit its markup");
    struct inode *text = second_layer(second, LAYER_VISIBLE);
    struct inode *edits = second_layer(second, LAYER_EDITS);
    struct edit_walk walk = {.next = visible->edits.items,
                             .end = visible->edits.items + visible->edits.count,
                             .visible = text->attributes.size,
                             .source = from};
    size_t first = inode_extents(text).count;
    int status = add_bytes(cutter, text, buffer_bytes(&visible->text));
    AUTO_BUFFER struct buffer stored = {0};
    for (size_t i = first; status == 0 && i < inode_extents(text).count; i++) {
        stored.length = 0;
        struct passage_map map =
            passage_map_write(&walk, extent_end(&inode_extents(text).items[i]), &stored);
        map.edits_from = edits->attributes.size;
        stored.length = MIN(stored.length, PASSAGE_EDITS_MAX);
        status = add_bytes(cutter, edits, buffer_bytes(&stored));
        map.edits_to = edits->attributes.size;
        buffer_append(&text->parts[LAYER_TABLE], &map, sizeof map);
    }
    return status;
}

/* `size` is where an extent starts, or the end. */
static void truncate_layer(struct inode *layer, uint64_t size) {
    struct extent_list extents = inode_extents(layer);
    size_t kept = extent_at(extents, size);
    layer->parts[INODE_DATA].length = kept * sizeof *extents.items;
    layer->attributes.size = kept ? extent_end(&extents.items[kept - 1]) : 0;
}

void layers_rewind(struct second_texts *second) {
    uint64_t end = second->record.resume_text;
    struct inode *text = second_layer(second, LAYER_READ);
    const struct label *labels = (const void *)text->parts[LAYER_TABLE].data;
    size_t kept = PARTITION_POINT(count_labels(text), labels[at].offset < end);
    /* A label's place is the last string that was added for it. */
    const char *strings = (const char *)text->parts[LAYER_STRINGS].data;
    text->parts[LAYER_STRINGS].length =
        kept ? labels[kept - 1].place + strlen(strings + labels[kept - 1].place) + 1 : 0;
    text->parts[LAYER_TABLE].length = kept * sizeof *labels;
    truncate_layer(text, end);

    struct inode *visible = second_layer(second, LAYER_VISIBLE);
    const struct passage_map *maps = passage_maps(visible);
    struct extent_list extents = inode_extents(visible);
    kept = PARTITION_POINT(extents.count, maps[at].source_from < end);
    truncate_layer(second_layer(second, LAYER_EDITS), kept ? maps[kept - 1].edits_to : 0);
    truncate_layer(visible, kept ? extent_end(&extents.items[kept - 1]) : 0);
    visible->parts[LAYER_TABLE].length = kept * sizeof *maps;
}

void layer_clear(struct inode *layer) {
    for (int part = 0; part < LAYER_PARTS; part++)
        buffer_free(&layer->parts[part]);
    layer->attributes.size = 0;
}

void layers_resolve(const struct encoder *encoder, struct second_texts *second) {
    for (enum layer layer = LAYER_READ; second && layer < LAYERS; layer++) {
        struct inode *text = second_layer(second, layer);
        encoder_resolve(encoder, (void *)text->parts[INODE_DATA].data, inode_extents(text).count);
    }
}
