#include "fs/sources/sources.h"

#include <stdio.h>

#include "codec/base/parallel.h"
#include "index/styles/segment_files.h"
#include "index/styles/style.h"

struct sources *sources_new(struct lexfs_context *context) {
    struct sources *sources = xcalloc(1, sizeof *sources);
    sources->vocabulary = vocabulary_new(context);
    return sources;
}

void blob_file_name(uint32_t id, char name[SEALED_NAME_MAX]) {
    snprintf(name, SEALED_NAME_MAX, "%06u.blobs", id);
}

/* Filesystems report their own damage by the last two. */
static bool is_refusal(int status) {
    return status < 0 && status != -ENOENT && status != -EIO && status != -EUCLEAN &&
           status != -EBADMSG;
}

/* `refusal` may be NULL. */
static struct sealed *open_or_null(const struct store_dir *dir, uint32_t id,
                                   void (*name_of)(uint32_t, char[SEALED_NAME_MAX]),
                                   struct shared_error *refusal) {
    char name[SEALED_NAME_MAX];
    name_of(id, name);
    struct sealed *file;
    int status = sealed_open(dir, name, &file);
    if (refusal && is_refusal(status))
        shared_error_offer(refusal, status);
    return status == 0 ? file : NULL;
}

static void note_refusal(const struct segment_file *file, struct shared_error *refusal) {
    if (is_refusal(file->status))
        shared_error_offer(refusal, fail(-file->status, "%s", file->damage));
}

int sources_open(struct lexfs_context *context, const struct store_dir *dir,
                 const struct checkpoint *checkpoint, bool needs_indexes, struct sources **out) {
    struct sources *sources = *out = sources_new(context);
    struct shared_error refusal = {0};
    for (size_t i = 0; i < checkpoint->source_count; i++) {
        const struct source_row *row = &checkpoint->sources[i];
        if (row->type == SOURCE_WORDS)
            vocabulary_grow(sources->vocabulary, row->id, row->size,
                            open_or_null(dir, row->id, vocabulary_part_name, &refusal));
        else if (row->type == SOURCE_CODES)
            vector_push(&sources->segments,
                        segment_open(context, dir, row->id, row->size, row->style));
        else
            vector_push(
                &sources->blobs,
                (struct blob_file){row->id, open_or_null(dir, row->id, blob_file_name, &refusal)});
    }
    vector_each (segment, &sources->segments) {
        note_refusal(&(*segment)->codes, &refusal);
        for (enum index_kind kind = 0; needs_indexes && kind < INDEX_KINDS; kind++)
            note_refusal(&(*segment)->indexes[kind], &refusal);
    }
    return shared_error_take(&refusal);
}

/* The codes count for more than all the indexes. */
static size_t segment_shortfall(const struct segment *segment) {
    size_t shortfall = segment->codes.file ? 0 : INDEX_KINDS + 1;
    for (enum index_kind kind = 0; kind < INDEX_KINDS; kind++)
        if (segment->indexes[kind].status < 0)
            shortfall++;
    return shortfall;
}

/* Weighs the files that could not be opened, so that two attempts can be compared. */
static size_t shortfall_of(const struct sources *sources) {
    size_t shortfall = 0;
    vector_each (part, &sources->vocabulary->parts)
        if (!part->file)
            shortfall++;
    vector_each (segment, &sources->segments)
        shortfall += segment_shortfall(*segment);
    vector_each (blob, &sources->blobs)
        if (!blob->file)
            shortfall++;
    return shortfall;
}

static void reopen_vocabulary(const struct store_dir *dir, struct vocabulary **vocabulary) {
    struct vocabulary *old = *vocabulary;
    *vocabulary = vocabulary_new(old->context);
    vector_each (part, &old->parts)
        vocabulary_grow(*vocabulary, part->id, part->rank_count,
                        part->file ? sealed_share(part->file)
                                   : open_or_null(dir, part->id, vocabulary_part_name, NULL));
    vocabulary_release(old);
}

static void reopen_segment(const struct store_dir *dir, struct segment **segment) {
    struct segment *old = *segment;
    struct segment *fresh = segment_open(old->context, dir, old->id, old->length, old->style);
    bool is_better = segment_shortfall(fresh) < segment_shortfall(old);
    *segment = is_better ? fresh : old;
    segment_release(is_better ? old : fresh);
}

struct sources *sources_reopen(const struct store_dir *dir, const struct sources *sources) {
    size_t shortfall = shortfall_of(sources);
    if (!shortfall)
        return NULL;
    struct sources *fresh = sources_copy(sources);
    if (fresh->vocabulary->damage)
        reopen_vocabulary(dir, &fresh->vocabulary);
    vector_each (segment, &fresh->segments)
        if (segment_shortfall(*segment))
            reopen_segment(dir, segment);
    vector_each (blob, &fresh->blobs)
        if (!blob->file)
            blob->file = open_or_null(dir, blob->id, blob_file_name, NULL);
    if (shortfall_of(fresh) < shortfall)
        return fresh;
    sources_release(fresh);
    return NULL;
}

struct sources *sources_copy(const struct sources *sources) {
    struct sources *copy = xcalloc(1, sizeof *copy);
    copy->vocabulary = vocabulary_share(sources->vocabulary);
    vector_each (segment, &sources->segments)
        vector_push(&copy->segments, segment_share(*segment));
    vector_each (blob, &sources->blobs)
        vector_push(&copy->blobs, (struct blob_file){blob->id, sealed_share(blob->file)});
    vector_each (journal, &sources->journals)
        vector_push(&copy->journals, journal_share(*journal));
    return copy;
}

void sources_drop(struct sources *sources, const struct map *ids) {
    size_t kept = 0;
    vector_each (segment, &sources->segments) {
        if (!ids || map_find(ids, (*segment)->id))
            segment_release(*segment);
        else
            sources->segments.items[kept++] = *segment;
    }
    sources->segments.count = kept;
    kept = 0;
    vector_each (blob, &sources->blobs) {
        if (!ids || map_find(ids, blob->id))
            sealed_release(blob->file);
        else
            sources->blobs.items[kept++] = *blob;
    }
    sources->blobs.count = kept;
    while (sources->journals.count)
        journal_release(sources->journals.items[--sources->journals.count]);
}

struct sources *sources_share(struct sources *sources) {
    refcount_add(&sources->references);
    return sources;
}

void sources_release(struct sources *sources) {
    if (!sources || !refcount_drop(&sources->references))
        return;
    vocabulary_release(sources->vocabulary);
    sources_drop(sources, NULL);
    vector_free(&sources->journals);
    vector_free(&sources->segments);
    vector_free(&sources->blobs);
    free(sources);
}

const struct segment *sources_segment(const struct sources *sources, uint32_t id) {
    size_t index = PARTITION_POINT(sources->segments.count, sources->segments.items[at]->id < id);
    if (index < sources->segments.count && sources->segments.items[index]->id == id)
        return sources->segments.items[index];
    fail(EIO, "catalog is damaged: it does not list segment %u", id);
    return NULL;
}

const struct sealed *sources_blobs(const struct sources *sources, uint32_t id) {
    const struct blob_file *blobs = sources->blobs.items;
    size_t index = PARTITION_POINT(sources->blobs.count, blobs[at].id < id);
    if (index < sources->blobs.count && blobs[index].id == id && blobs[index].file)
        return blobs[index].file;
    char name[SEALED_NAME_MAX];
    blob_file_name(id, name);
    fail(EIO, "%s is missing or damaged", name);
    return NULL;
}

struct journal *sources_journal(const struct sources *sources, uint32_t number) {
    vector_each (journal, &sources->journals)
        if ((*journal)->number == number)
            return *journal;
    fail(EIO, "bytes that were staged in %06u.journal are lost: it is missing or was damaged",
         number);
    return NULL;
}

source_rows sources_describe(const struct sources *sources) {
    source_rows rows = {0};
    vector_each (part, &sources->vocabulary->parts)
        vector_push(&rows, (struct source_row){
                               .id = part->id, .type = SOURCE_WORDS, .size = part->rank_count});
    vector_each (segment, &sources->segments)
        vector_push(&rows, (struct source_row){.id = (*segment)->id,
                                               .type = SOURCE_CODES,
                                               .size = (*segment)->length,
                                               .style = (*segment)->style});
    vector_each (blob, &sources->blobs)
        vector_push(&rows, (struct source_row){.id = blob->id, .type = SOURCE_BLOBS});
    vector_sort(&rows, compare_u32);
    return rows;
}

static uint64_t size_of(const struct sealed *file) {
    return file ? file->size : 0;
}

struct source_sizes sources_measure(const struct sources *sources) {
    struct source_sizes sizes = {0};
    vector_each (part, &sources->vocabulary->parts)
        sizes.vocabulary += size_of(part->file);
    vector_each (segment, &sources->segments) {
        sizes.codes += size_of((*segment)->codes.file);
        for (enum index_kind kind = 0; kind < INDEX_KINDS; kind++)
            sizes.index += size_of((*segment)->indexes[kind].file);
    }
    vector_each (blob, &sources->blobs)
        sizes.binary += size_of(blob->file);
    vector_each (journal, &sources->journals)
        sizes.staged += (*journal)->length;
    return sizes;
}

void sources_shed(const struct sources *sources) {
    vector_each (segment, &sources->segments)
        segment_shed(*segment);
    vector_each (blob, &sources->blobs)
        if (blob->file)
            mapping_shed(&blob->file->mapping);
}

int sources_check_present(const struct sources *sources) {
    vector_each (segment, &sources->segments)
        if (segment_file_check(&(*segment)->codes) < 0)
            return -EIO;
    vector_each (blob, &sources->blobs)
        if (!sources_blobs(sources, blob->id))
            return -EIO;
    return vocabulary_check_parts(sources->vocabulary);
}

bool is_store_file(const char *name) {
    static const char *const endings[] = {".words",       ".codes",       ".blobs", ".journal",
                                          ".journal.tmp", WITNESS_ENDING, ".tmp"};
    size_t digits = strspn(name, "0123456789abcdef");
    for (size_t i = 0; digits >= 6 && i < COUNT_OF(endings); i++)
        if (strcmp(name + digits, endings[i]) == 0)
            return true;
    for (enum index_kind kind = 0; digits >= 6 && kind < INDEX_KINDS; kind++)
        if (strcmp(name + digits, side_index_of(kind)->ending) == 0)
            return true;
    return strcmp(name, CATALOG_NAME) == 0 || strcmp(name, CATALOG_NAME ".tmp") == 0;
}
