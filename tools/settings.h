/* The options that pack, init and compact share. */
#pragma once

#include "fs/public/whole_store.h"
#include "tools/command.h"

enum {
    LAYOUT = FIRST_LONG_ONLY,
    CODE,
    LEVEL,
    PHRASES,
    NO_PHRASES,
    INDEX,
    NO_INDEX,
    ENCODING,
    RAW,
    FIRST_OWN_OPTION
};

/* clang-format off */
#define SETTINGS_OPTIONS \
    {LAYOUT, "layout", "NAME", "store the text as auto (the default), blocks, small or wavelet"}, \
    {LEVEL, "level", "N", "how hard to compress, from 1 to 9 (default: 5 for small, 3 for auto)"}, \
    {CODE, "code", "NAME", "the wavelet layout's code: huffman (the default), etdc or rpbc"}, \
    {PHRASES, "phrases", NULL, "store an index of phrases too"}, \
    {NO_PHRASES, "no-phrases", NULL, "store none (the default)"}, \
    {INDEX, "index", NULL, "store an index of words (the default)"}, \
    {NO_INDEX, "no-index", NULL, "store no index: smaller, and every search scans"}, \
    {LAYOUT, "l", "NAME", NULL} /* an abbreviation of --layout from before there was --level */
#define NEW_STORE_OPTIONS \
    {ENCODING, "encoding", "NAME", "read files that are not Unicode as NAME, instead of guessing"}, \
    {RAW, "raw", NULL, "read nothing inside files: no compression, documents, markup or escapes"}
#define JOBS_OPTION \
    {'j', "jobs", "N", "use N threads (default: one for each processor)"}
/* clang-format on */

int read_settings(const struct invocation *invocation, struct lexfs_settings *settings);

/* Gives zero if -j was not given. */
int read_threads(const struct invocation *invocation, unsigned *threads);
