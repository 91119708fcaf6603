/* What goes into .errors. */
#pragma once

#include "fs/folders/folders.h"

/* Keeps the calling thread's message for a user's .errors. */
void folders_note_failure(struct search_folders *folders, uint32_t user, const char *query,
                          int status);

/* For a search that found nothing. */
void folders_note_miss(struct search_folders *folders, const struct lexfs_search_request *search);

/* For a name that is none of a query's results, and so may be the rest of the query. */
void folders_note_stray_name(struct search_folders *folders, uint32_t user, const char *query,
                             const char *name);

int folders_read_errors(struct search_folders *folders, const struct client *client,
                        struct buffer *out);
