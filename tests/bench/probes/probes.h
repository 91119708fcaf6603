/* Measurements that are made inside one process. Each prints a line of numbers for each subject. */
#pragma once

#include "fs/store/store.h"

/* A file's distinct words, and its bytes per word in Plain Huffman, ETDC and Tagged Huffman. */
int probe_codes(const char *path);

/* A word's occurrences, and the seconds to scan for it, to count it and to locate it. */
int probe_words(struct lexfs_store *blocks, struct lexfs_store *wavelet, char **words,
                size_t count);

/* A query's matches, and the seconds to count them in each store. */
int probe_queries(struct lexfs_store *first, struct lexfs_store *second, char **queries,
                  size_t count);
