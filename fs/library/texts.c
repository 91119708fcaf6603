/* What search sees of files, and what it does not. */
#include "fs/search/texts.h"
#include "fs/lines/file_text.h"
#include "fs/search/caller.h"
#include "fs/search/skipped.h"

typedef int (*text_writer)(void *opaque, const char *text, size_t length);

/* A hole may be of any length. */
#define HOLE_STEP MIB

static int write_extent(struct file_text *text, const struct extent *extent, text_writer write,
                        void *opaque) {
    bool is_own = !is_second_text(text->inode);
    AUTO_BUFFER struct buffer decoded = {0};
    int status = 0;
    for (uint64_t from = extent->offset; status == 0 && from < extent_end(extent);
         from += HOLE_STEP) {
        uint64_t to = MIN(from + HOLE_STEP, extent_end(extent));
        struct bytes bytes = {0};
        decoded.length = 0;
        /* Offsets count in a text that was read inside, so it is given as it is stored. */
        status =
            is_own ? text_append(text, from, to, &decoded) : text_bytes(text, from, to, &bytes);
        if (is_own)
            bytes = buffer_bytes(&decoded);
        if (status == 0)
            status = write(opaque, (const char *)bytes.data, bytes.length);
    }
    return status;
}

static int write_text(const struct view *view, uint64_t number, text_writer write, void *opaque) {
    const struct inode *file;
    int status = catalog_get(&view->files, number, &file);
    if (status != 0)
        return status;
    if (!inode_is_file(file))
        return inode_is_directory(file) ? fail_plain(EISDIR)
                                        : fail(EINVAL, "it is not a regular file");
    if (view_is_damaged(view, number))
        return fail(EIO, "it is damaged; see `lexfs check`");
    if (!file_is_searched(file)) {
        AUTO_BUFFER struct buffer reason = {0};
        explain_skipping(file, &view->rules, &reason);
        return fail(ENODATA, "it has no text: %s", buffer_string(&reason));
    }
    struct file_text text = {0};
    text_select(&text, view,
                inode_layer(file, texts_to_search(file, (struct text_choice){0}).layers[0]));
    for (size_t i = 0; status == 0 && i < text.extents.count; i++)
        status = write_extent(&text, &text.extents.items[i], write, opaque);
    text_close(&text);
    return status;
}

int lexfs_read_text(struct lexfs_store *store, uint64_t inode, text_writer write, void *opaque) {
    struct view *view = NULL;
    int status = view_acquire(store, &view);
    if (status == 0)
        status = write_text(view, inode, write, opaque);
    view_release(view);
    return status;
}

int lexfs_list_skipped(struct lexfs_store *store, const struct lexfs_skipped_request *given) {
    struct lexfs_skipped_request request = *given;
    request.directory = given->directory ? given->directory : ROOT_INODE;
    request.caller = given->caller ? given->caller : &store_owner;
    struct view *view = NULL;
    int status = view_acquire(store, &view);
    if (status == 0)
        status = list_skipped(view, &request);
    view_release(view);
    return status;
}
