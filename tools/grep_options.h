/* The flags of `lexfs grep`, which are GNU grep's and ripgrep's. */
#pragma once

#include "fs/format/grep_request.h"
#include "tools/command.h"

extern const struct option_row grep_option_rows[];

struct grep_options {
    struct grep_settings settings;
    struct buffer patterns, rules; /* as in a request */
    const char *engine;
    char **paths;
    int path_count;
    bool hides_unreadable; /* says nothing of a PATH that is missing or may not be read */
    bool flushes_lines;
};

bool grep_option_is_value(int key, const char *word);

/* Reads the files of patterns too. Free the options even after a failure. */
int grep_options_parse(const struct invocation *invocation, struct grep_options *options);
void grep_options_free(struct grep_options *options);
