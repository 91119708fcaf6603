/* The words that option s skips, in any case. A list never changes once it is made. */
#pragma once

#include "codec/base/memory.h"

struct stop_words {
    VECTOR(char *) keys; /* case-folded, in order */
};

const struct stop_words *stop_words_english(void);

/* Takes every word of a text file, except on lines that start with #. `name` is for a failure. */
int stop_words_read(struct bytes raw, const char *name, struct stop_words **words);
void stop_words_free(struct stop_words *words);

bool stop_words_hold(const struct stop_words *words, struct bytes text);
