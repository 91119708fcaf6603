#include "fs/encode/renew.h"

#include "fs/sources/read.h"

/* A smaller file is read again sooner than its writer could be waited for. */
#define WORTH_PUTTING_OFF (4 * MIB)

struct stored_file {
    struct file_bytes bytes;
    bool *is_unreadable;
};

/* Takes a layer's extents out of the sources that are to go, and keeps them as they were cut. Gives
 * 1 if one is damaged. */
static int move_layer(struct reencoding *reencoding, struct cutter *cutter, struct inode *layer) {
    struct extent *extents = (void *)layer->parts[INODE_DATA].data;
    int status = 0;
    for (size_t i = 0; status == 0 && i < inode_extents(layer).count; i++) {
        struct extent old = extents[i];
        if (!reencoding_must_move(reencoding, &old))
            continue;
        struct text_form form = {
            .content = layer->attributes.content, .encoding = old.encoding, .escapes = old.escapes};
        form = form_of_extent(form, &old);
        cutter->pending.length = 0;
        status = read_extents(reencoding->from, (struct extent_list){&old, 1}, old.offset,
                              old.length, &cutter->pending);
        if (status < 0)
            return status == -EIO ? 1 : status;
        status = encoder_add(cutter->encoder, buffer_bytes(&cutter->pending), form, &extents[i]);
        extents[i].starts_section = old.starts_section;
    }
    return status;
}

/* Leaves file->second NULL if they are damaged, since the file can be read again. */
static int keep_second_texts(struct reencoding *reencoding, struct cutter *cutter,
                             const struct inode *inode, struct reencoded_file *file) {
    file->second = second_texts_copy(inode->second);
    int status = 0;
    for (enum layer layer = LAYER_READ; status == 0 && layer < LAYERS; layer++)
        status = move_layer(reencoding, cutter, second_layer(file->second, layer));
    if (status > 0) {
        second_texts_free(file->second);
        file->second = NULL;
    }
    return MIN(status, 0);
}

static int fetch_bytes(void *opaque, uint64_t offset, size_t length, struct buffer *out) {
    const struct stored_file *stored = opaque;
    int status = read_extents(stored->bytes.sources, stored->bytes.extents, offset, length, out);
    *stored->is_unreadable |= status == -EIO;
    return status;
}

/* How much of its start a file has had since it was last encoded. */
static uint64_t unchanged_length(const struct inode *inode) {
    struct extent_list extents = inode_extents(inode);
    for (size_t i = 0; i < extents.count; i++)
        if (extents.items[i].loose)
            return extents.items[i].offset;
    return inode->attributes.size;
}

static bool can_keep_second_texts(const struct reencoding *reencoding, const struct inode *inode) {
    if (!inode->second || (reencoding->reconsiders && reading_is_outdated(inode->second)))
        return false;
    const struct reading_record *record = &inode->second->record;
    return !inode->attributes.is_unsettled ||
           (record->resume_offset && unchanged_length(inode) >= record->size_read);
}

/* Mail can be read on from where this leaves off, so it need not wait. */
static bool is_put_off(const struct reencoding *reencoding, const struct inode *inode,
                       const struct kind *kind) {
    struct timespec time = attributes_time(&inode->attributes, TIME_CHANGE);
    double changed = (double)time.tv_sec + (double)time.tv_nsec / NANOSECONDS;
    return reencoding->puts_off_since > 0 && kind->family != FAMILY_MAIL &&
           inode->attributes.is_unsettled && inode->attributes.size >= WORTH_PUTTING_OFF &&
           changed >= reencoding->puts_off_since;
}

int renew_second_texts(struct reencoding *reencoding, struct inside_reader *inside,
                       const struct inode *inode, struct reencoded_file *file,
                       bool *is_unreadable) {
    bool is_settled = !inode->attributes.is_unsettled;
    if (is_settled && !inode->second && !reencoding->reconsiders)
        return 0;
    int status = can_keep_second_texts(reencoding, inode)
                     ? keep_second_texts(reencoding, inside->cutter, inode, file)
                     : 0;
    if (status < 0 || (is_settled && file->second))
        return status;
    struct stored_file stored = {.bytes = reencoding_bytes_of(reencoding, inode)};
    stored.is_unreadable = is_unreadable;
    struct buffer *head = &inside->cutter->pending;
    head->length = 0;
    if ((status = fetch_bytes(&stored, 0, MIN(inode->attributes.size, SNIFF_BYTES), head)) < 0)
        return status;
    struct inside_file request = {.kind = head->length ? kind_of(buffer_bytes(head)) : NULL,
                                  .size = inode->attributes.size,
                                  .fetch = fetch_bytes,
                                  .opaque = &stored,
                                  .extents = {file->extents.items, file->extents.count}};
    file->is_unread = request.kind && is_put_off(reencoding, inode, request.kind);
    if (request.kind && !file->is_unread)
        return read_inside(inside, &request, &file->second);
    second_texts_free(file->second);
    file->second = NULL;
    return 0;
}
