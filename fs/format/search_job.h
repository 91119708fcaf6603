/* `lexfs search` as a job. Its result is one flag: whether something matched. */
#pragma once

#include "fs/format/report_text.h"
#include "fs/format/search_parts.h"

enum { STOP_WORDS_MAX = 1 << 20 };

struct search_job_request {
    const char *query;
    struct bytes parts;         /* from search_part_put */
    struct bytes globs;         /* as rules for grep_filter_open */
    size_t best;                /* as in a search's request */
    struct text_request output; /* of any kind but a concordance */
    bool is_for_terminal;
    bool explains;
    const char *engine; /* empty to let the search choose */
    bool has_stop_words;
    struct bytes stop_words; /* the contents of their file */
};

extern const struct job_type search_job;

void search_job_put(struct buffer *out, const struct search_job_request *request);
