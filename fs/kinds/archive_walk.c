#include "fs/kinds/archive_walk.h"

#include <stdio.h>

#include "fs/kinds/libarchive.h"
#include "fs/kinds/reading.h"

enum { BLOCK_BYTES = 16 * 1024 };

static struct libarchive library;
static bool is_loaded;

void archive_prepare(void) {
    is_loaded = is_loaded || libarchive_load(&library);
}

bool archive_is_available(struct reading *reading) {
    archive_prepare();
    if (!is_loaded)
        reading_note_missing(reading, "libarchive", "libarchive13");
    return is_loaded;
}

static la_ssize_t read_source(UNUSED struct archive *archive, void *opaque, const void **block) {
    struct archive_walk *walk = opaque;
    ssize_t count = walk->source->read(walk->source, walk->block, BLOCK_BYTES);
    *block = walk->block;
    if (count < 0) {
        walk->source_status = (int)count;
        return ARCHIVE_FATAL;
    }
    walk->offset += (size_t)count;
    return count;
}

static la_int64_t seek_source(UNUSED struct archive *archive, void *opaque, la_int64_t offset,
                              int whence) {
    struct archive_walk *walk = opaque;
    uint64_t from = whence == SEEK_CUR ? walk->offset : 0;
    uint64_t to = (whence == SEEK_END ? walk->source->size : from) + (uint64_t)offset;
    if (to > walk->source->size || walk->source->seek(walk->source, to) < 0)
        return ARCHIVE_FATAL;
    walk->offset = to;
    return (la_int64_t)to;
}

static la_int64_t skip_source(struct archive *archive, void *opaque, la_int64_t length) {
    return seek_source(archive, opaque, length, SEEK_CUR) < 0 ? 0 : length;
}

static int failure_of(const struct archive_walk *walk) {
    if (walk->source_status)
        return walk->source_status;
    const char *cause = library.error_string(walk->archive);
    return fail(EINVAL, "the %s is cut off or damaged%s%.*s",
                walk->format == ARCHIVE_TAR ? "tar" : "zip", cause ? ": " : "",
                cause ? (int)strcspn(cause, "\n") : 0, cause ? cause : "");
}

/* A member may be read from any depth inside it, but a note about it names the member itself. */
static void note_about_member(struct archive_walk *walk, const char *note) {
    struct reading *reading = walk->reading;
    struct buffer inner = reading->path;
    reading->path = (struct buffer){0};
    buffer_append(&reading->path, inner.data, walk->path_length);
    reading_enter(reading, buffer_string(&walk->name));
    reading_note(reading, "%s", note);
    buffer_free(&reading->path);
    reading->path = inner;
}

/* Takes libarchive's own blocks, since its copying reader drops what precedes damage. The holes of
 * a sparse member become one line break each. */
static int next_block(struct archive_walk *walk) {
    const void *data = NULL;
    size_t length = 0;
    la_int64_t offset = 0;
    int result = library.read_data_block(walk->archive, &data, &length, &offset);
    if (result == ARCHIVE_OK || result == ARCHIVE_WARN) {
        walk->has_hole = length && walk->member_offset && offset > walk->member_offset;
        walk->member_offset = offset + (la_int64_t)length;
        walk->data = (struct bytes){data, data ? length : 0};
    }
    walk->has_member_ended = result != ARCHIVE_OK;
    if (result == ARCHIVE_OK || result == ARCHIVE_EOF)
        return reading_count_expansion(walk->reading, walk->data.length);
    if (failure_of(walk) != -EINVAL)
        return walk->source_status;
    note_about_member(walk, error_text());
    walk->is_broken = result == ARCHIVE_FATAL;
    return 0;
}

static ssize_t read_member(struct input *input, void *out, size_t length) {
    struct archive_walk *walk = (struct archive_walk *)input;
    while (!walk->data.length && !walk->has_member_ended) {
        int status = next_block(walk);
        if (status < 0)
            return status;
    }
    length = MIN(length, walk->data.length);
    if (!length)
        return 0;
    if (walk->has_hole) {
        walk->has_hole = false;
        *(uint8_t *)out = '\n';
        return 1;
    }
    memcpy(out, walk->data.data, length);
    walk->data = (struct bytes){walk->data.data + length, walk->data.length - length};
    return (ssize_t)length;
}

int archive_walk_open(struct archive_walk *walk, struct reading *reading, struct input *source,
                      enum archive_format format) {
    *walk = (struct archive_walk){.member = {.read = read_member},
                                  .reading = reading,
                                  .source = source,
                                  .format = format,
                                  .archive = library.read_new(),
                                  .block = xmalloc(BLOCK_BYTES),
                                  .path_length = reading->path.length};
    if (!walk->archive)
        out_of_memory();
    if (format == ARCHIVE_TAR)
        library.read_support_format_tar(walk->archive);
    else if (format == ARCHIVE_ZIP)
        library.read_support_format_zip(walk->archive);
    else
        library.read_support_format_zip_streamable(walk->archive);
    if (format == ARCHIVE_TAR)
        library.read_set_options(walk->archive, "read_concatenated_archives");
    if (format == ARCHIVE_ZIP)
        library.read_set_seek_callback(walk->archive, seek_source);
    int result = library.read_open2(walk->archive, walk, NULL, read_source,
                                    source->seek ? skip_source : NULL, NULL);
    return result == ARCHIVE_OK ? 0 : failure_of(walk);
}

void archive_walk_close(struct archive_walk *walk) {
    if (walk->archive)
        library.read_free(walk->archive);
    free(walk->block);
    buffer_free(&walk->name);
    *walk = (struct archive_walk){0};
}

/* A name that is not UTF-8 is in the encoding that the user named, or else in the zip's own. */
static void take_name(struct archive_walk *walk, const char *name) {
    static struct legacy_encoding *code_page_437;
    while (name[0] == '.' && name[1] == '/')
        name += 2;
    struct decoder decoder = {.charset = CHARSET_UTF8};
    if (utf8_tally(bytes_of(name)).invalid) {
        decoder.legacy = walk->reading->rules.legacy;
        if (!decoder.legacy && walk->format != ARCHIVE_TAR) {
            if (!code_page_437)
                legacy_open("CP437", &code_page_437);
            decoder.legacy = code_page_437;
        }
        decoder.charset = decoder.legacy ? CHARSET_LEGACY : CHARSET_UTF8;
    }
    walk->name.length = 0;
    decode_text(decoder, bytes_of(name), &walk->name);
}

static int outcome_of(const struct archive_walk *walk, int result) {
    if (result == ARCHIVE_EOF)
        return 0;
    return result == ARCHIVE_OK || result == ARCHIVE_WARN ? 1 : failure_of(walk);
}

/* Returns 1, or zero at the end. libarchive takes a cut between two members for the end. */
static int next_tar_header(struct archive_walk *walk, struct archive_entry **entry) {
    if (walk->has_header && library.read_data_skip(walk->archive) != ARCHIVE_OK)
        return failure_of(walk);
    la_int64_t start = library.filter_bytes(walk->archive, 0);
    int result = library.read_next_header(walk->archive, entry);
    if (result == ARCHIVE_RETRY)
        reading_note(walk->reading, "the tar has a damaged header");
    while (result == ARCHIVE_RETRY)
        result = library.read_next_header(walk->archive, entry);
    walk->has_header = true;
    if (result == ARCHIVE_EOF && library.filter_bytes(walk->archive, 0) == start)
        return fail(EINVAL, "the tar is cut off");
    return outcome_of(walk, result);
}

int archive_walk_next(struct archive_walk *walk) {
    while (!walk->is_broken) {
        struct archive_entry *entry = NULL;
        int found = walk->format == ARCHIVE_TAR
                        ? next_tar_header(walk, &entry)
                        : outcome_of(walk, library.read_next_header(walk->archive, &entry));
        if (found <= 0)
            return found;
        if (!S_ISREG(library.entry_stat(entry)->st_mode))
            continue;
        const char *name = library.entry_pathname(entry);
        take_name(walk, name && *name ? name : "(unnamed)");
        walk->is_encrypted = library.entry_is_encrypted(entry);
        walk->has_member_ended = false;
        walk->data.length = 0;
        walk->member_offset = 0;
        walk->count++;
        return 1;
    }
    return 0;
}

int archive_walk_descend(struct archive_walk *walk) {
    if (!walk->is_encrypted)
        return reading_descend(walk->reading, &walk->member,
                               (struct clues){.member = buffer_string(&walk->name)});
    note_about_member(walk, "it is encrypted");
    return 0;
}
