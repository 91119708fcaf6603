/* Snowball's stemmers, from libstemmer, which is loaded only when a query asks for stems. */
#pragma once

#include "codec/base/memory.h"

#define STEMMER_PACKAGE "libstemmer0d"

/* One thread's. */
struct stemmer;

/* `language` is a name or an ISO 639 code, in small letters. An unknown one is EINVAL, and a
 * missing library ENOPKG. */
int stemmer_new(const char *language, struct stemmer **stemmer);
void stemmer_free(struct stemmer *stemmer);

/* Takes folded UTF-8. The stem is valid until the next call. */
struct bytes stemmer_stem(struct stemmer *stemmer, struct bytes word);
