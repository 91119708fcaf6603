/* The first steps of an exact search: which files to read, and which of them match. */
#pragma once

#include "fs/lines/line_scanner.h"
#include "fs/search/scope.h"

/* Borrows the view and the expression. `within` is as for sieve_make. Free it even after a failure.
 */
int exact_search_new(const struct view *view, const struct expression *expression, bool inverts,
                     const struct search_options *options, const uint64_t *within,
                     struct exact_search **search);
void exact_search_free(struct exact_search *search);

/* Marks the files of text that may have a selected line, among others that have none. `within` may
 * be NULL for the whole store. */
int exact_candidates(const struct view *view, const struct exact_search *search,
                     const uint64_t *within, const struct cancel *cancel, uint64_t *files);

/* Marks the files that hold binary data, among some that no longer do. */
int mark_binary_files(const struct view *view, const uint64_t *within, uint64_t *files);

/* Reads files up to their first selected line, and marks them in `sets`. Binary files are passed
 * over. */
int exact_find_files(const struct view *view, struct exact_search *search,
                     const result_vector *files, bool needs_only_one, const struct cancel *cancel,
                     struct document_sets sets);

/* Puts the file and the line before the message of a limit that was reached there. */
int blame_line(int status, const char *path, uint64_t number);
