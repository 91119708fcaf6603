/* Which of the files in its scope a search looks at. That is settled before any text is read. */
#pragma once

#include "fs/search/scope.h"
#include "index/query/file_filter.h"

/* It borrows all that it points to. Paths start at the search's base. */
struct file_choice {
    const struct catalog *catalog;
    uint64_t scope;
    const char *scope_path; /* NULL if the scope is the base */
    VECTOR(const struct file_filter *) filters;
    const char *(*choose_file)(void *opaque, const char *path); /* as in lexfs.h, or NULL */
    void *opaque;
    const struct cancel *cancel;
};

static inline bool choice_takes_all(const struct file_choice *choice) {
    return !choice->filters.count && !choice->choose_file;
}

/* Sets a bit for each file in the scope, with a number below `limit`, that has a name which the
 * choice takes. */
int choose_files(const struct file_choice *choice, uint64_t limit, uint64_t *files);

/* A file that was chosen may have other names, which were not. This drops those. */
void keep_chosen_names(const struct file_choice *choice, result_vector *files);
