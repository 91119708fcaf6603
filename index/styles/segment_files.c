#include "index/styles/segment_files.h"

#include <assert.h>
#include <stdio.h>

#include "codec/base/parallel.h"
#include "index/styles/style.h"

#define CODES_ENDING ".codes"

struct writing {
    const struct store_dir *dir;
    const struct segment_draft *draft;
    struct segment *segment;
};

static void name_of(uint32_t id, const char *ending, char name[SEALED_NAME_MAX]) {
    snprintf(name, SEALED_NAME_MAX, "%06u%s", id, ending);
}

static struct segment *segment_new(struct lexfs_context *context, uint32_t id, uint32_t length,
                                   struct segment_style style) {
    struct segment *segment = xmalloc(sizeof *segment);
    *segment = (struct segment){.context = context,
                                .id = id,
                                .length = length,
                                .style = style,
                                .layout = layout_of(style.layout),
                                .cache_keys = context_new_keys(context, length / SAMPLE_BYTES + 1)};
    return segment;
}

int segment_write_index(const struct store_dir *dir, const struct segment_draft *draft,
                        enum index_kind kind, struct sealed **file) {
    char name[SEALED_NAME_MAX];
    name_of(draft->id, side_index_of(kind)->ending, name);
    struct sealed_writer *writer = sealed_create(dir, name);
    int status = side_index_of(kind)->write(draft, writer);
    if (status != 0)
        sealed_abandon(writer);
    return status != 0 ? status : sealed_finish(writer, file);
}

static int write_codes(const struct writing *writing) {
    const struct segment_draft *draft = writing->draft;
    char name[SEALED_NAME_MAX];
    name_of(draft->id, CODES_ENDING, name);
    struct sealed_writer *writer = sealed_create(writing->dir, name);
    writing->segment->layout->write(draft, writer);
    sealed_put(writer, SEGMENT_SAMPLES, draft->samples,
               howmany(draft->codes.length, SAMPLE_BYTES) * sizeof *draft->samples);
    return sealed_finish(writer, &writing->segment->codes.file);
}

enum { TASK_INDEXES, TASK_CODES, TASKS };

/* The indexes are built while the codes wait for the disk. */
static int write_files(void *opaque, size_t task, UNUSED unsigned worker) {
    const struct writing *writing = opaque;
    if (task == TASK_CODES)
        return write_codes(writing);
    int status = 0;
    for (enum index_kind kind = 0; status >= 0 && kind < INDEX_KINDS; kind++)
        if (style_has(writing->draft->style, kind))
            status = segment_write_index(writing->dir, writing->draft, kind,
                                         &writing->segment->indexes[kind].file);
    return status;
}

int segment_write(struct lexfs_context *context, const struct store_dir *dir,
                  const struct segment_draft *draft, struct segment **segment) {
    assert(draft->codes.length % BLOCK_BYTES == 0 && draft->codes.length <= SEGMENT_LIMIT);
    struct segment_draft whole = *draft;
    whole.style = style_for_draft(draft);
    struct writing writing = {
        .dir = dir,
        .draft = &whole,
        .segment = segment_new(context, draft->id, (uint32_t)draft->codes.length, whole.style)};
    bool is_worth_a_thread = whole.style.indexes && draft->codes.length > MIB;
    int status = parallel_run(TASKS, is_worth_a_thread ? draft->workers : 1, write_files, &writing);
    /* The style must not name an index that was not worth keeping. */
    for (enum index_kind kind = 0; kind < INDEX_KINDS; kind++)
        if (!writing.segment->indexes[kind].file)
            writing.segment->style.indexes &= (uint8_t) ~(1U << kind);
    if (status < 0)
        segment_release(writing.segment);
    else
        *segment = writing.segment;
    return status;
}

static void open_file(const struct store_dir *dir, uint32_t id, const char *ending,
                      struct segment_file *file) {
    char name[SEALED_NAME_MAX];
    name_of(id, ending, name);
    file->status = sealed_open(dir, name, &file->file);
    if (file->status < 0)
        file->damage = xstrdup(error_text());
}

struct segment *segment_open(struct lexfs_context *context, const struct store_dir *dir,
                             uint32_t id, uint32_t length, struct segment_style style) {
    struct segment *segment = segment_new(context, id, length, style);
    open_file(dir, id, CODES_ENDING, &segment->codes);
    for (enum index_kind kind = 0; kind < INDEX_KINDS; kind++)
        if (style_has(style, kind))
            open_file(dir, id, side_index_of(kind)->ending, &segment->indexes[kind]);
    return segment;
}

static int verify_file(const struct segment_file *file) {
    return segment_file_check(file) < 0 ? -EIO : sealed_verify(file->file);
}

void segment_verify(const struct segment *segment, struct vocabulary *vocabulary,
                    void (*fault)(void *opaque), void *opaque) {
    AUTO_BUFFER struct buffer codes = {0};
    bool has_codes =
        verify_file(&segment->codes) == 0 && segment_unpack(segment, &codes) == 0 &&
        (!segment->layout->verify || segment->layout->verify(segment, buffer_bytes(&codes)) == 0);
    if (!has_codes)
        fault(opaque);
    struct segment_draft draft = {.id = segment->id,
                                  .codes = buffer_bytes(&codes),
                                  .style = segment->style,
                                  .workers = 1,
                                  .vocabulary = vocabulary};
    for (enum index_kind kind = 0; kind < INDEX_KINDS; kind++) {
        const struct segment_file *index = &segment->indexes[kind];
        if (style_has(segment->style, kind) &&
            (verify_file(index) < 0 ||
             (has_codes && side_index_of(kind)->verify(&draft, index->file) < 0)))
            fault(opaque);
    }
}
