/* Builds a new store. It appears whole under its name, or not at all. */
#pragma once

#include "codec/base/parallel.h"
#include "fs/catalog/checkpoint.h"

#define SEARCH_NAME ".search"

struct pack_options {
    struct store_settings settings;
    unsigned workers;
    struct cancel cancel;
    progress_report progress;      /* may be NULL */
    VECTOR(const char *) excludes; /* globs for paths below the source, or for any of their tails */
};

struct pack_summary {
    uint64_t files, bytes;
    uint64_t binary_files;     /* stored, but not searched */
    uint64_t compressed_files; /* among those */
    uint64_t skipped;          /* excluded, or impossible to store; a directory counts once */
    uint64_t guessed_files;    /* neither UTF-8 nor marked as UTF-16 */
    uint64_t store_bytes;
    bool was_archive;
};

/* `source` is a directory, an archive, one other file, or "-" for an archive on standard input; or
 * NULL, for an empty store. */
int pack_store(const char *source, const char *path, const struct pack_options *options,
               struct pack_summary *summary);
