/* What a STORE or a PATH names: a store, a place inside one, or a place in a mount. A job runs on
 * any of them alike. One thread at a time. */
#pragma once

#include "fs/format/search_parts.h"

/* Keeps a store open from one of its places to the next. Close the places before freeing it. */
struct places;

struct places *places_new(struct lexfs_context *context);
void places_free(struct places *places);

/* A directory or a regular file. Symbolic links on the way to it are followed. A results folder
 * stands for the directory that it searches, with a saved query. */
struct place;

/* A failure's message names the path. Closing NULL does nothing. */
int place_open(struct places *places, const char *path, struct place **place);
void place_close(struct place *place);

/* Opens a path from the root of a whole store, which may be of any type. */
int place_open_inside(const struct place *store, const char *path, struct place **place);

bool place_is_directory(const struct place *place);

/* Whether the path named a store itself, and nothing inside it. */
bool place_is_whole_store(const struct place *place);

/* From the root of its store, without links or dots. NULL in a mount. */
const char *place_path_in_store(const struct place *place);

/* It has no queries unless the place is a results folder. */
struct saved_query place_saved_query(const struct place *place);

/* For such a place from place_open, a path from here to the directory; otherwise NULL. */
const char *place_searched_directory(const struct place *place);

/* The name of a place that is a file, with links followed; otherwise empty. Free it. */
char *place_file_name(const struct place *place);

/* Opens the nearest place that holds them all. `paths`, which starts as zeros, gets the way from
 * there to each; free those even after a failure. */
int place_open_around(struct places *places, struct place *const *some, size_t count,
                      struct place **around, char **paths);

/* Runs a job to its end. Its text goes to standard output and its remarks to standard error as they
 * come. Its result is appended to `result`, even if it then fails. If it was the output that
 * failed, ferror(stdout) is true. */
int place_run(const struct place *place, const struct job_type *type, struct bytes request,
              struct buffer *result);
