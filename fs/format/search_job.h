/* `lexfs search` as a job. Its result is one flag: whether something matched. */
#pragma once

#include "fs/format/job.h"
#include "fs/format/report_text.h"

enum { STOP_WORDS_MAX = 1 << 20 };

struct search_job_request {
    const char *query;
    const char *label;          /* stands for the place at the start of each path; may be empty */
    struct text_request output; /* of files, lines, a count or words */
    bool explains;
    const char *engine; /* empty to let the search choose */
    bool has_stop_words;
    struct bytes stop_words; /* the contents of their file */
};

extern const struct job_type search_job;

void search_job_put(struct buffer *out, const struct search_job_request *request);
