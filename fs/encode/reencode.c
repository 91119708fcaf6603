#include "fs/encode/reencode.h"

#include <assert.h>

#include "codec/text/cut.h"
#include "fs/catalog/splice.h"
#include "fs/encode/layers.h"
#include "fs/encode/renew.h"
#include "fs/sources/read.h"

/* A cut stays good as long as this much on either side of it is unchanged. */
enum { CUT_CONTEXT = 4096 };

/* Damage to staged bytes is narrowed down to this much. */
enum { LOSS_GRAIN = 4096 };

/* Reads a range of one file. */
struct range_stream {
    struct stream stream;
    struct reencoding *reencoding;
    const struct sources *sources;
    struct extent_list extents;
    uint64_t offset, end;
    bool is_unreadable;
};

static int read_range(struct stream *stream, size_t length, struct buffer *out) {
    struct range_stream *range = (struct range_stream *)stream;
    struct reencoding *reencoding = range->reencoding;
    length = MIN(length, range->end - range->offset);
    int status = read_extents(range->sources, range->extents, range->offset, length, out);
    range->is_unreadable |= status == -EIO;
    range->offset += length;
    reencoding->bytes_done += length;
    progress_tell(reencoding->progress, reencoding->bytes_done, reencoding->bytes_total);
    return status;
}

static uint64_t skip_hole(struct stream *stream) {
    struct range_stream *range = (struct range_stream *)stream;
    uint64_t end = range->offset;
    for (size_t i = extent_at(range->extents, end);
         i < range->extents.count && range->extents.items[i].type == EXTENT_HOLE; i++)
        end = extent_end(&range->extents.items[i]);
    uint64_t skipped = (MIN(end, range->end) - range->offset) / 4096 * 4096;
    range->offset += skipped;
    return skipped;
}

static int sniff_file(struct cutter *cutter, struct range_stream *range, struct text_form *form) {
    struct buffer *head = &cutter->pending;
    *form = (struct text_form){.content = range->end ? CONTENT_BINARY : CONTENT_TEXT};
    while (range->offset < range->end) {
        skip_hole(&range->stream);
        uint64_t start = range->offset;
        head->length = 0;
        int status = read_range(&range->stream, SNIFF_BYTES, head);
        if (status < 0)
            return status;
        size_t zeros = zero_prefix(buffer_bytes(head));
        if (zeros < 2 && zeros < head->length) {
            *form = text_form_of(&cutter->rules, buffer_bytes(head));
            break;
        }
        range->offset = start + MAX(zeros / 2 * 2, 2);
    }
    return 0;
}

static bool keeps_its_cut(const struct extent *extent, unsigned side) {
    return !(extent->loose & side) && extent->length >= CUT_CONTEXT;
}

/* Marks each loose extent, and its neighbours until there is enough unchanged text to end at. */
static bool *mark_stale(struct extent_list extents, bool all) {
    bool *stale = xcalloc(extents.count, sizeof *stale);
    for (size_t i = 0; i < extents.count; i++) {
        const struct extent *extent = &extents.items[i];
        if (!all && !extent->loose)
            continue;
        stale[i] = true;
        uint64_t context = keeps_its_cut(extent, LOOSE_START) ? CUT_CONTEXT : 0;
        for (size_t at = i; at-- > 0 && !stale[at] && context < CUT_CONTEXT;
             context += extents.items[at].length)
            stale[at] = true;
        context = keeps_its_cut(extent, LOOSE_END) ? CUT_CONTEXT : 0;
        for (size_t at = i + 1;
             at < extents.count && !extents.items[at].loose && context < CUT_CONTEXT; at++) {
            stale[at] = true;
            context += extents.items[at].length;
        }
    }
    return stale;
}

/* Encodes [from, to) as one piece. */
static int move_piece(struct cutter *cutter, struct range_stream *range, uint64_t from, uint64_t to,
                      struct text_form form, extent_vector *out) {
    range->offset = from;
    range->end = to;
    cutter->pending.length = 0;
    struct extent moved = {.offset = from};
    int status = read_range(&range->stream, to - from, &cutter->pending);
    if (status == 0)
        status = encoder_add(cutter->encoder, buffer_bytes(&cutter->pending), form, &moved);
    vector_push(out, moved);
    return status;
}

static int rebuild(struct cutter *cutter, struct range_stream *range, struct extent_list extents,
                   bool cuts_all, struct reencoded_file *file) {
    AUTO_FREE bool *stale = mark_stale(extents, cuts_all);
    bool is_growing = range->reencoding->expects_appends && extents.count &&
                      extents.items[0].type == EXTENT_CODES;
    int status = 0;
    for (size_t i = 0; status == 0 && i < extents.count; i++) {
        const struct extent *extent = &extents.items[i];
        if (stale[i]) {
            while (i + 1 < extents.count && stale[i + 1])
                i++;
            range->offset = extent->offset;
            range->end = extent_end(&extents.items[i]);
            struct cutting cutting = {.offset = extent->offset,
                                      .form = file->form,
                                      .leaves_short_tail = is_growing && i + 1 == extents.count,
                                      .extents = &file->extents};
            status = cut_stream(cutter, &range->stream, &cutting);
        } else if (reencoding_must_move(range->reencoding, extent)) {
            status = move_piece(cutter, range, extent->offset, extent_end(extent),
                                form_of_extent(file->form, extent), &file->extents);
        } else {
            vector_push(&file->extents, *extent);
        }
    }
    return status;
}

/* Saves all of a staged extent that is sound, by halving what is not. */
static int save_sound(struct cutter *cutter, struct range_stream *range, struct extent staged,
                      extent_vector *out) {
    struct journal *journal = sources_journal(range->sources, staged.source);
    uint64_t end = extent_end(&staged);
    if (journal && staged.length <= PIECE_MAX &&
        !journal_has_lost(journal, staged.position, staged.length)) {
        int status = move_piece(cutter, range, staged.offset, end,
                                (struct text_form){.content = CONTENT_BINARY}, out);
        vector_last(out)->loose = LOOSE_START | LOOSE_END;
        return status;
    }
    if (!journal || staged.length <= LOSS_GRAIN) {
        vector_push(out, staged);
        return 0;
    }
    uint64_t middle = staged.offset + round_up(staged.length / 2, LOSS_GRAIN);
    int status = save_sound(cutter, range, extent_slice(&staged, 0, middle), out);
    return status < 0 ? status : save_sound(cutter, range, extent_slice(&staged, middle, end), out);
}

/* Copies a damaged file's staged bytes out of their journal, so that the journal can go. */
static int save_staged(struct cutter *cutter, struct range_stream *range, extent_vector *out) {
    int status = 0;
    for (size_t i = 0; status == 0 && i < range->extents.count; i++) {
        const struct extent *extent = &range->extents.items[i];
        if (extent->type == EXTENT_STAGED)
            status = save_sound(cutter, range, *extent, out);
        else
            vector_push(out, *extent);
    }
    return status;
}

static int reencode_file(struct reencoding *reencoding, struct inside_reader *inside,
                         const struct inode *inode, struct reencoded_file *file) {
    struct cutter *cutter = inside->cutter;
    struct file_bytes bytes = reencoding_bytes_of(reencoding, inode);
    struct range_stream range = {.stream = {read_range, skip_hole},
                                 .reencoding = reencoding,
                                 .sources = bytes.sources,
                                 .extents = bytes.extents,
                                 .offset = 0,
                                 .end = inode->attributes.size};
    file->form = inode_form(inode);
    int status = inode->attributes.is_unsettled || reencoding->reconsiders
                     ? sniff_file(cutter, &range, &file->form)
                     : 0;
    if (status == 0 && !(reencoding->skips_binary && file->form.content == CONTENT_BINARY))
        status = rebuild(cutter, &range, inode_extents(inode),
                         reencoding->cuts_afresh || !text_form_equal(file->form, inode_form(inode)),
                         file);
    if (status == 0 && !cutter->rules.is_raw)
        status = renew_second_texts(reencoding, inside, inode, file, &range.is_unreadable);
    if (!range.is_unreadable)
        return status;
    if (reencoding->takes_everything)
        return fail_context(status, "a file cannot be read; delete those that `lexfs check` names");
    file->is_damaged = true;
    file->form = inode_form(inode);
    file->extents.count = 0;
    second_texts_free(file->second);
    file->second = reencoding->skips_binary ? NULL : second_texts_copy(inode->second);
    return reencoding->skips_binary ? 0 : save_staged(cutter, &range, &file->extents);
}

int reencode_files(struct reencoding *reencoding, const u64_vector *numbers,
                   const struct destination *destination) {
    /* Skipped files come out with no extents, which must never replace the stored ones. */
    assert(!reencoding->skips_binary || destination->dir.fd < 0);
    assert(reencoding->files.count == 0);
    struct destination sharing = *destination;
    if (destination->dir.fd >= 0 && !reencoding->takes_everything)
        sharing.stored =
            stored_pieces_new(reencoding->catalog, reencoding->from, reencoding->to_reclaim);
    struct cutter cutter = {.encoder = encoder_new(&sharing), .rules = destination->rules};
    struct inside_reader inside;
    inside_reader_open(&inside, &cutter, destination, reencoding->text_room);
    int status = 0;
    for (size_t i = 0; status == 0 && i < numbers->count; i++) {
        const struct inode *inode;
        status = catalog_follow(reencoding->catalog, numbers->items[i], &inode);
        if (status < 0 || !inode_is_file(inode))
            continue;
        vector_push(&reencoding->files, (struct reencoded_file){.number = numbers->items[i]});
        struct reencoded_file *file = vector_last(&reencoding->files);
        /* Most files keep their number of extents, and there may be millions of files. */
        file->extents.capacity = inode_extents(inode).count;
        file->extents.items = xcalloc(file->extents.capacity, sizeof *file->extents.items);
        status = reencode_file(reencoding, &inside, inode, file);
    }
    inside_reader_close(&inside);
    if (status == 0)
        status = encoder_finish(cutter.encoder);
    for (size_t i = 0; status == 0 && i < reencoding->files.count; i++) {
        struct reencoded_file *file = &reencoding->files.items[i];
        encoder_resolve(cutter.encoder, file->extents.items, file->extents.count);
        layers_resolve(cutter.encoder, file->second);
    }
    encoder_free(cutter.encoder);
    stored_pieces_free(sharing.stored);
    buffer_free(&cutter.pending);
    return status;
}

void reencoding_free(struct reencoding *reencoding) {
    vector_each (file, &reencoding->files) {
        vector_free(&file->extents);
        second_texts_free(file->second);
    }
    vector_free(&reencoding->files);
}
