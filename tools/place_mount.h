/* The command's side of a job that a daemon runs. */
#pragma once

#include "fs/format/job.h"

/* Opens a directory or a regular file in a mount, and returns its descriptor. */
int mount_place_open(const char *path);

/* Prints the job's text and remarks as they come, and leaves its result in `output`. `path` names
 * the place in messages. */
int mount_place_run(int descriptor, const char *path, const struct job_type *type,
                    struct bytes request, struct job_output *output);
