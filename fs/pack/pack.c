#include "fs/pack/pack.h"

#include "codec/base/hash.h"
#include "fs/catalog/checkpoint_writer.h"
#include "fs/catalog/encodings.h"
#include "fs/encode/layers.h"
#include "fs/pack/from_archive.h"
#include "fs/pack/from_tree.h"
#include "fs/pack/site.h"
#include "fs/pack/standard_input.h"
#include "fs/pack/unpacked_names.h"

static bool is_compressed(const struct inode *file) {
    static const char *const endings[] = {".gz",   ".tgz", ".bz2", ".xz", ".zst", ".lz4", ".lz",
                                          ".lzma", ".z",   ".dz",  ".br", ".zip", ".7z",  NULL};
    struct pair link;
    return pair_next(&file->parts[INODE_LINKS], &(size_t){0}, &link) &&
           has_ending(link.name, endings);
}

static void count_trouble(const char *note, bool is_setback, struct lexfs_pack_summary *summary) {
    summary->troubled_files++;
    if (!is_setback)
        return;
    summary->setback_files++;
    /* Each different reason, since each may name another package. */
    size_t length = strlen(summary->setbacks);
    const char *reason = strrchr(note, ':') ? strrchr(note, ':') + 1 : note;
    if (!strstr(summary->setbacks, reason) &&
        length + strlen(note) + sizeof "; " <= sizeof summary->setbacks)
        stpcpy(stpcpy(summary->setbacks + length, length ? "; " : ""), note);
}

static void count_file(struct inode *file, struct lexfs_pack_summary *summary) {
    summary->files++;
    summary->bytes += file->attributes.size;
    bool has_text_inside = inode_layer(file, LAYER_READ);
    summary->read_files += has_text_inside;
    if (file->attributes.content == CONTENT_BINARY && !has_text_inside) {
        summary->binary_files++;
        summary->compressed_files += is_compressed(file);
    }
    if (file->second && file->second->note.length)
        count_trouble(buffer_string(&file->second->note), file->second->record.had_setback,
                      summary);
    else if (file_encoding_is_unsure(file))
        count_trouble(UNSURE_ENCODING_NOTE, true, summary);
}

static void resolve_files(struct packer *packer, struct lexfs_pack_summary *summary) {
    for (struct map_slot *slot = NULL; (slot = map_next(&packer->catalog.changed, slot));) {
        struct inode *inode = slot->pointer;
        if (!inode || !inode_is_file(inode))
            continue;
        bool guessed =
            encoder_resolve(packer->cutter.encoder, (void *)inode->parts[INODE_DATA].data,
                            inode_extents(inode).count);
        layers_resolve(packer->cutter.encoder, inode->second);
        count_file(inode, summary);
        if (guessed || map_find(&packer->unmarked, slot->key))
            summary->guessed_files++;
    }
}

static int add_source(struct packer *packer, const char *source, bool *was_archive) {
    if (!source) {
        packer_new_directory(packer);
        return 0;
    }
    if (strcmp(source, "-") == 0)
        return pack_standard_input(packer, was_archive);
    int status = pack_from_archive(packer, source);
    *was_archive = status == 0;
    return status > 0 ? pack_from_tree(packer, source) : status;
}

static int write_catalog(struct packer *packer, const struct destination *destination,
                         struct lexfs_pack_summary *summary) {
    vector_each (segment, &destination->sources->segments)
        packer->catalog.header.ranked_codes += (*segment)->length;
    packer->catalog.header.ranked_parts = (uint32_t)destination->sources->vocabulary->parts.count;
    source_rows rows = sources_describe(destination->sources);
    struct checkpoint *checkpoint;
    int status = checkpoint_write(&packer->catalog, &rows, destination->dir.fd, &checkpoint);
    vector_free(&rows);
    if (status < 0)
        return status;
    summary->store_bytes =
        checkpoint->file->size + source_sizes_total(sources_measure(destination->sources));
    checkpoint_release(checkpoint);
    return cancel_check(&destination->cancel);
}

static int build(const char *source, int directory, struct packer *packer,
                 struct lexfs_pack_summary *summary) {
    struct checkpoint_header *header = &packer->catalog.header;
    header->stamp = random_u64();
    header->settings = packer->options->settings;
    struct destination destination = {.dir = {directory, header->stamp},
                                      .sources = sources_new(packer->context),
                                      .next_source = &header->next_source,
                                      .rules = packer->cutter.rules,
                                      .encoding = header->settings.encoding,
                                      .style = header->settings.style,
                                      .workers = packer->options->workers,
                                      .reuse_words = true,
                                      .cancel = packer->options->cancel};
    packer->cutter.encoder = encoder_new(&destination);
    packer->directory = directory;
    fstat(directory, &packer->building);

    inside_reader_open(&packer->inside, &packer->cutter, &destination, UINT64_MAX);
    read_ahead_open(&packer->ahead, &packer->cutter, &destination);
    int status = add_source(packer, source, &summary->was_archive);
    if (status == 0)
        status = read_ahead_finish(&packer->ahead);
    read_ahead_close(&packer->ahead);
    inside_reader_close(&packer->inside);
    if (status == 0)
        status = rename_unpacked(packer);
    summary->unpacked_files = packer->unpacked.count;
    summary->skipped = packer->skipped;
    if (status == 0)
        status = encoder_finish(packer->cutter.encoder);
    if (status == 0)
        resolve_files(packer, summary);
    encoder_free(packer->cutter.encoder);
    if (status == 0)
        status = write_catalog(packer, &destination, summary);
    sources_release(destination.sources);
    return status;
}

int pack_store(struct lexfs_context *context, const char *source, const char *path,
               const struct pack_options *options, struct lexfs_pack_summary *summary) {
    *summary = (struct lexfs_pack_summary){0};
    struct packer packer = {.context = context, .options = options};
    struct legacy_encoding *legacy;
    int status = legacy_open_usable(options->settings.encoding, &legacy);
    if (status < 0)
        return status;
    packer.cutter.rules = settings_text_rules(&options->settings, legacy);
    catalog_open(&packer.catalog, NULL);
    struct site site;
    status = site_open(&site, path);
    if (status == 0)
        status = build(source, site.fd, &packer, summary);
    if (status == 0)
        status = site_commit(&site);
    if (status < 0)
        fail_context(status, "cannot create store %s", path);

    site_close(&site);
    catalog_close(&packer.catalog);
    map_free(&packer.unmarked);
    vector_free(&packer.unpacked);
    buffer_free(&packer.cutter.pending);
    legacy_close(legacy);
    return status;
}
