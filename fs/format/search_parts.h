/* The PATHs of `lexfs search`, as parts of the one place that its job runs on. They choose its
 * files, and say how their paths are shown. */
#pragma once

#include "fs/format/grep_filter.h"
#include "fs/format/job.h"

/* A results folder, as a saved query leads to one. */
struct saved_query {
    struct bytes queries; /* each ended by a NUL, the outermost first; none for a plain PATH */
    size_t best;          /* as in a request */
};

struct search_part {
    const char *path;  /* from the job's place, without links or dots; empty for the place itself */
    const char *label; /* stands for that at the start of each path that is shown; may be empty */
    const char *file_name; /* if it is a file, which may have other names too; otherwise empty */
    struct saved_query saved;
};

/* Appends to what search_parts_open takes. */
void search_part_put(struct buffer *out, const struct search_part *part);

struct search_parts;

/* `search` has all but its queries, and is used to run the saved ones. `rules` are as for
 * grep_filter_open. It borrows the place and the parts. Close it even after a failure. */
int search_parts_open(const struct job_place *place, struct bytes parts, struct bytes rules,
                      struct lexfs_search_request search, struct search_parts **opened);
void search_parts_close(struct search_parts *parts);

bool search_parts_take_all(const struct search_parts *parts);

/* These take the parts, and a path as a search of the place gives it. */
const char *search_parts_choose(void *parts, const char *path);
const char *search_parts_show(void *parts, const char *path);
