/* Finds the documents that hold a phrase, on all processors. */
#pragma once

#include "index/search/tally.h"

/* Bitmaps over the corpus's documents. */
struct document_sets {
    const uint64_t *within; /* the ones to look at; NULL for all */
    uint64_t *found;        /* gains those with a match; any already in it are passed over */
    uint64_t *damaged;      /* gains those that could not be searched in full */
    bool sheds;             /* takes each segment out of resident memory once it is done */
    tally_vector *tallies;  /* if given, it gets the number of matches in each that is found */
};

/* Unless it tallies, it stops in each document at its first match, so one that is found may or may
 * not also be marked as damaged. It fails only if it is cancelled, or if the catalog is damaged.
 * Adds to plan->scanned. */
int find_documents(struct plan *plan, struct document_sets sets, const struct cancel *cancel);
