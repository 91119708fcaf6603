/* Says when a search probably did not do what was meant, and what to try instead. Other queries are
 * tried for the same caller, so a hint tells of no file that they may not read. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/lexfs.h"

struct hint_request {
    struct lexfs_store *store;
    struct lexfs_search_request search; /* that gave the results */
    const struct lexfs_results *results;
    bool hides_vocabulary; /* it has the words of files that the caller may not read */
    bool is_for_terminal;  /* a person sees the results, so even those are worth a second look */
};

/* Appends sentences, which may hold any character, each with a NUL at its end. */
int format_hints(const struct hint_request *request, struct buffer *out);

/* The same for a name that was looked up in a query's folder, and is none of its results. */
void format_slash_hint(const char *query, const char *name, const struct lexfs_options *options,
                       struct buffer *out);
