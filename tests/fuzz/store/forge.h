/* Takes a store apart, and writes it back with edits and good checksums. */
#pragma once

#include "codec/base/sealed.h"
#include "tests/fuzz/store/edit.h"

enum file_kind { FILE_PLAIN, FILE_CATALOG, FILE_WORDS, FILE_SMALL, FILE_WAVELET, FILE_JOURNAL };

struct loose_file {
    char name[SEALED_NAME_MAX];
    enum file_kind kind;
    uint64_t seed;
    VECTOR(struct buffer) pieces; /* the sections; or a journal's header, then its records */
};

struct target {
    size_t file;
    bool is_frame;
    size_t index; /* of the piece or the frame */
};

struct loose_store {
    VECTOR(struct loose_file) files;
    VECTOR(struct target) targets;
};

/* The store must be sound, and its small segments one chunk long. */
void take_apart(const char *path, struct loose_store *store);

/* Writes into an empty directory. */
void forge_store(const struct loose_store *store, const struct edit *edits, size_t count,
                 const char *path);

/* Aborts with the message if a step of the harness itself has failed. */
void must(int status);

/* One for the whole program. */
struct lexfs_context *fuzz_context(void);
