/* From the flags of `lexfs search` to the request of its job. */
#pragma once

#include "fs/format/search_job.h"
#include "tools/command.h"

/* These two are left to the command. */
enum { SEARCH_ENGINE = FIRST_LONG_ONLY, SEARCH_STOP_WORDS };

extern const struct option_row search_flag_rows[];

struct search_flags {
    struct search_job_request request; /* it points into the rest, and has no parts yet */
    char *query;
    struct buffer globs;
};

/* Free the flags even after a failure. */
int search_flags_parse(const struct invocation *invocation, struct search_flags *flags);
void search_flags_free(struct search_flags *flags);
