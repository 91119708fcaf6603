/* A glob as ripgrep's -g takes it: a line of a .gitignore, which may also have braces. */
#pragma once

#include "codec/base/memory.h"

/* A path, or a pattern for one, cut at its slashes. */
struct path_parts {
    char *text;
    VECTOR(const char *) names;
};

/* Whether a path is `start` itself, or lies below it. Every path lies below the empty one. */
static inline bool path_is_within(const char *path, const char *start) {
    size_t length = strlen(start);
    return !length || (strncmp(path, start, length) == 0 && (!path[length] || path[length] == '/'));
}

/* Takes over `text`. */
struct path_parts path_parts_of(char *text);
void path_parts_free(struct path_parts *parts);

struct path_glob {
    VECTOR(struct path_parts) choices; /* one for each way through the braces; none in a comment */
    bool excludes, needs_directory, ignores_case;
};

/* A malformed glob is EINVAL. Free the glob even then. */
int path_glob_parse(const char *text, bool ignores_case, struct path_glob *glob);
void path_glob_free(struct path_glob *glob);

/* Matches the first `depth` names of a file's path: the file, or a directory above it. */
bool path_glob_matches(const struct path_glob *glob, const struct path_parts *path, size_t depth);
