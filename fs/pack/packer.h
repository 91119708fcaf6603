/* A store that is being packed, as the readers of a tree or an archive see it. */
#pragma once

#include "fs/catalog/catalog.h"
#include "fs/encode/inside.h"
#include "fs/pack/pack.h"
#include "fs/pack/read_ahead.h"

struct packer {
    struct lexfs_context *context;
    const struct pack_options *options;
    struct catalog catalog;
    struct cutter cutter;
    struct inside_reader inside;
    struct read_ahead ahead;
    int directory;        /* of the store that is being built, for scratch files */
    u64_vector unpacked;  /* inodes that hold what was inside a compressed file */
    struct map unmarked;  /* inodes that were guessed to be UTF-16 */
    struct stat building; /* the store's own directory, which is never packed */
    uint64_t bytes_done, bytes_total;
    uint64_t skipped;
};

/* Counts bytes for the progress report, and fails if the work is cancelled. */
int packer_advance(struct packer *packer, uint64_t bytes);

/* Gives an inode a name. `path` is for a warning. */
void packer_link(const struct packer *packer, struct inode *directory, const char *name,
                 struct inode *inode, const char *path);

/* Adds a directory that belongs to the caller and was made now. */
struct inode *packer_new_directory(struct packer *packer);

/* True, and counted, if a path below the source or one of its directories is excluded. */
bool packer_excludes(struct packer *packer, const char *path);

bool stat_is_unchanged(const struct stat *before, const struct stat *after);

/* Ignores ASCII case. The list ends with NULL. */
bool has_ending(struct bytes name, const char *const *endings);
