/* Gives each token of a lexicon a rank, and stores the new ones as a part of the vocabulary. */
#pragma once

#include "codec/vocabulary/lexicon.h"
#include "codec/vocabulary/vocabulary.h"

struct ranking_request {
    const struct store_dir *dir;
    uint32_t part_id;
    unsigned workers;
    bool keeps_grams; /* and counts of newlines, if the part is large enough to be worth it */
    int zstd_level;   /* for pages, as page_write takes it */
    bool reuse;       /* look for tokens in the vocabulary; without it, all get new ranks */
};

/* Closes the lexicon, and grows `vocabulary`, which must not be shared yet, if there are new
 * tokens. `ranks` gets the rank of each serial number. */
int rank_lexicon(struct lexicon *lexicon, const struct ranking_request *request,
                 struct vocabulary *vocabulary, u32_vector *ranks);
