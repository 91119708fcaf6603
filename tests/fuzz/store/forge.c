#include "tests/fuzz/store/forge.h"

#include <fcntl.h>
#include <stdio.h>

#include "codec/base/compress.h"
#include "codec/base/file.h"
#include "codec/base/hash.h"
#include "fs/public/lexfs.h"
#include "fs/public/reader.h"
#include "fs/store/store.h"
#include "index/wavelet/tree.h"

enum { FRAME_MAX = 128 * KIB, WORDS_PAGES = 0, WORDS_ROWS = 1 };

/* The start of a vocabulary page's row, as docs/format.md gives it. */
struct words_row {
    uint64_t offset;
    struct page_sizes sizes;
    uint8_t rest[16];
};

/* The program is its own reader. libFuzzer has main, so this comes before it. */
__attribute__((constructor)) static void serve_if_reader(int count, char **words) {
    lexfs_serve_if_reader(count, words);
}

struct lexfs_context *fuzz_context(void) {
    static struct lexfs_context *context;
    if (!context) {
        context = lexfs_context_new();
        lexfs_context_set_program(context, "/proc/self/exe");
    }
    return context;
}

void must(int status) {
    if (status < 0) {
        fprintf(stderr, "%s\n", error_text());
        abort();
    }
}

static void add_piece(struct loose_file *file, const void *data, size_t length) {
    vector_push(&file->pieces, (struct buffer){0});
    buffer_append(vector_last(&file->pieces), data, length);
}

static size_t frame_count(const struct loose_file *file) {
    switch (file->kind) {
    case FILE_CATALOG:
        return file->pieces.items[CHECKPOINT_GROUP_ROWS].length / sizeof(struct group_row) * 2;
    case FILE_WORDS:
        return file->pieces.items[WORDS_ROWS].length / sizeof(struct words_row) * 2;
    default:
        return file->kind == FILE_SMALL || file->kind == FILE_WAVELET;
    }
}

static void add_file(struct loose_store *store, struct loose_file file) {
    for (size_t i = 0; i < file.pieces.count; i++)
        if (file.pieces.items[i].length)
            vector_push(&store->targets,
                        (struct target){.file = store->files.count, .is_frame = false, .index = i});
    for (size_t i = 0; i < frame_count(&file); i++)
        vector_push(&store->targets,
                    (struct target){.file = store->files.count, .is_frame = true, .index = i});
    vector_push(&store->files, file);
}

static void add_sealed(struct loose_store *store, const struct sealed *sealed,
                       enum file_kind kind) {
    if (!sealed)
        return;
    struct loose_file file = {.kind = kind, .seed = sealed->trailer.seed};
    memcpy(file.name, sealed->name, sizeof file.name);
    for (unsigned i = 0; i < SEALED_SECTIONS; i++)
        add_piece(&file, sealed_section(sealed, i), sealed_length(sealed, i));
    add_file(store, file);
}

static void add_journal(struct loose_store *store, const struct journal *journal) {
    struct loose_file file = {.kind = FILE_JOURNAL, .seed = journal->seed};
    memcpy(file.name, journal->name, sizeof file.name);
    AUTO_BUFFER struct buffer all = {0};
    all.length = journal->length;
    all.data = xmalloc(all.length);
    must(file_read_at(journal->fd, all.data, all.length, 0, journal->name));
    add_piece(&file, all.data, sizeof journal->header);
    for (size_t at = sizeof journal->header; at < all.length;
         at += vector_last(&file.pieces)->length) {
        struct record_head head;
        memcpy(&head, all.data + at, sizeof head);
        add_piece(&file, all.data + at,
                  sizeof head + head.name_length + head.other_name_length + head.data_length);
    }
    add_file(store, file);
}

void take_apart(const char *path, struct loose_store *loose) {
    static const enum file_kind kinds[LAYOUT_KINDS] = {FILE_PLAIN, FILE_SMALL, FILE_WAVELET};
    struct lexfs_store *store;
    must(store_open(fuzz_context(), path, STORE_READ, &store));
    add_sealed(loose, store->catalog.checkpoint->file, FILE_CATALOG);
    vector_each (part, &store->sources->vocabulary->parts)
        add_sealed(loose, part->file, FILE_WORDS);
    vector_each (segment, &store->sources->segments) {
        add_sealed(loose, (*segment)->codes.file, kinds[(*segment)->style.layout]);
        for (size_t i = 0; i < INDEX_KINDS; i++)
            add_sealed(loose, (*segment)->indexes[i].file, FILE_PLAIN);
    }
    vector_each (blob, &store->sources->blobs)
        add_sealed(loose, blob->file, FILE_PLAIN);
    vector_each (journal, &store->sources->journals)
        add_journal(loose, *journal);
    store_close(store);
}

/* Appends a frame of `from`, edited unless `edit` is NULL. Returns the size of its contents. */
static uint32_t repack(const struct buffer *from, uint64_t offset, size_t stored,
                       const struct edit *edit, struct buffer *out) {
    AUTO_BUFFER struct buffer contents = {0};
    ssize_t size = decompress((struct bytes){from->data + offset, stored},
                              buffer_reserve(&contents, FRAME_MAX), FRAME_MAX);
    must(size < 0 ? fail(EIO, "a template has a frame that is too large") : 0);
    contents.length = (size_t)size;
    if (edit)
        edit_apply(edit, &contents);
    compress_append(out, buffer_bytes(&contents), 1);
    return (uint32_t)contents.length;
}

static void edit_group(struct buffer *sections, size_t index, const struct edit *edit) {
    struct buffer *groups = &sections[CHECKPOINT_GROUPS];
    struct group_row *row = (struct group_row *)sections[CHECKPOINT_GROUP_ROWS].data + index / 2;
    size_t start = groups->length;
    repack(groups, row->offset, row->names_stored, index % 2 ? NULL : edit, groups);
    size_t middle = groups->length;
    repack(groups, row->offset + row->names_stored, row->stored - row->names_stored,
           index % 2 ? edit : NULL, groups);
    row->offset = start;
    row->names_stored = (uint32_t)(middle - start);
    row->stored = (uint32_t)(groups->length - start);
}

static void edit_page(struct buffer *sections, size_t index, const struct edit *edit) {
    struct buffer *pages = &sections[WORDS_PAGES];
    struct words_row *row = (struct words_row *)sections[WORDS_ROWS].data + index / 2;
    size_t start = pages->length;
    repack(pages, row->offset, row->sizes.columns_stored, index % 2 ? NULL : edit, pages);
    size_t middle = pages->length;
    uint32_t strings = repack(pages, row->offset + row->sizes.columns_stored,
                              row->sizes.strings_stored, index % 2 ? edit : NULL, pages);
    uint32_t suffixes = MIN(row->sizes.suffixes, strings);
    row->offset = start;
    row->sizes = (struct page_sizes){.columns_stored = (uint32_t)(middle - start),
                                     .strings_stored = (uint32_t)(pages->length - middle),
                                     .suffixes = suffixes,
                                     .extras = strings - suffixes};
}

static void edit_only_frame(struct buffer *section, const struct edit *edit) {
    struct buffer frame = {0};
    repack(section, 0, section->length, edit, &frame);
    buffer_free(section);
    *section = frame;
}

static void edit_frame(struct loose_file *file, size_t index, const struct edit *edit) {
    struct buffer *sections = file->pieces.items;
    if (file->kind == FILE_CATALOG) {
        edit_group(sections, index, edit);
    } else if (file->kind == FILE_WORDS) {
        edit_page(sections, index, edit);
    } else if (file->kind == FILE_WAVELET) {
        edit_only_frame(&sections[WAVELET_SYMBOLS], edit);
    } else {
        edit_only_frame(&sections[SEGMENT_CODES], edit);
        ((uint32_t *)sections[SEGMENT_LAYOUT].data)[1] = (uint32_t)sections[SEGMENT_CODES].length;
    }
}

static void seal(const struct loose_file *file, struct buffer *out) {
    struct sealed_trailer trailer = {.seed = file->seed, .version = FORMAT_VERSION};
    for (size_t i = 0; i < file->pieces.count; i++) {
        buffer_fill(out, 0, -out->length % 8);
        trailer.sections[i].offset = out->length;
        trailer.sections[i].length = file->pieces.items[i].length;
        buffer_append(out, file->pieces.items[i].data, file->pieces.items[i].length);
    }
    trailer.payload = out->length;
    for (size_t at = 0; at < trailer.payload; at += SEALED_PAGE) {
        uint32_t sum = sealed_page_sum(file->seed, at / SEALED_PAGE, out->data + at,
                                       MIN(SEALED_PAGE, trailer.payload - at));
        buffer_append(out, &sum, sizeof sum);
    }
    memcpy(trailer.magic, SEALED_MAGIC, sizeof trailer.magic);
    trailer.checksum = sealed_trailer_sum(&trailer);
    buffer_append(out, &trailer, sizeof trailer);
}

/* The data becomes whatever follows the names. */
static void seal_record(uint64_t seed, struct buffer *record) {
    struct record_head *head = (struct record_head *)record->data;
    if (record->length < sizeof *head)
        return;
    size_t data = MIN(sizeof *head + head->name_length + head->other_name_length, record->length);
    head->data_length = (uint32_t)(record->length - data);
    head->checksum = checksum(record->data + sizeof seed, data - sizeof seed) ^
                     checksum(record->data + data, head->data_length) * 3 ^ seed;
}

static void seal_journal(const struct loose_file *file, struct buffer *out) {
    struct journal_header header = {0};
    memcpy(&header, file->pieces.items[0].data, MIN(sizeof header, file->pieces.items[0].length));
    header.checksum = checksum(&header, offsetof(struct journal_header, checksum)) ^ file->seed;
    buffer_append(out, &header, sizeof header);
    for (size_t i = 1; i < file->pieces.count; i++) {
        seal_record(file->seed + out->length, &file->pieces.items[i]);
        buffer_append(out, file->pieces.items[i].data, file->pieces.items[i].length);
    }
}

static void forge_file(const struct loose_store *store, size_t number, const struct edit *edits,
                       size_t count, struct buffer *out) {
    struct loose_file file = store->files.items[number];
    memset(&file.pieces, 0, sizeof file.pieces);
    vector_each (piece, &store->files.items[number].pieces)
        add_piece(&file, piece->data, piece->length);
    /* Frames come first, while the rows that lead to them are still true. */
    for (size_t i = 0; i < 2 * count; i++) {
        const struct edit *edit = &edits[i % count];
        const struct target *target = &store->targets.items[edit->target % store->targets.count];
        if (target->file != number || target->is_frame != (i < count))
            continue;
        if (target->is_frame)
            edit_frame(&file, target->index, edit);
        else
            edit_apply(edit, &file.pieces.items[target->index]);
    }
    (file.kind == FILE_JOURNAL ? seal_journal : seal)(&file, out);
    vector_each (piece, &file.pieces)
        buffer_free(piece);
    vector_free(&file.pieces);
}

void forge_store(const struct loose_store *store, const struct edit *edits, size_t count,
                 const char *path) {
    for (size_t i = 0; i < store->files.count; i++) {
        AUTO_BUFFER struct buffer bytes = {0};
        forge_file(store, i, edits, count, &bytes);
        AUTO_FREE char *name = xasprintf("%s/%s", path, store->files.items[i].name);
        AUTO_CLOSE int fd = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
        must(fd < 0 ? fail_errno("cannot create %s", name)
                    : file_write_at(fd, bytes.data, bytes.length, 0, name));
    }
}
