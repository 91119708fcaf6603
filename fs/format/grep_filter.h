/* Which files an exact search looks into, by ripgrep's globs and GNU grep's exclusions. */
#pragma once

#include "codec/base/memory.h"

/* A rule is a string: one of these, and then its pattern. */
enum grep_rule_kind {
    RULE_GLOB = 'g',
    RULE_CASELESS_GLOB = 'G',
    RULE_INCLUDE = 'i',
    RULE_EXCLUDE = 'x',
    RULE_EXCLUDE_DIRECTORY = 'd',
};

struct grep_filter;

/* Each of the rules is ended by a NUL. A malformed one is EINVAL. */
int grep_filter_open(struct bytes rules, struct grep_filter **filter);
void grep_filter_close(struct grep_filter *filter);

/* For a path that was typed. Globs never refuse one. */
bool grep_filter_takes_operand(const struct grep_filter *filter, const char *path,
                               bool is_directory);

/* For a file that was found below a directory. Globs see `prefix` before its path. Any number of
 * threads may ask at once. */
bool grep_filter_takes_file(const struct grep_filter *filter, const char *prefix, const char *path);
