#pragma once

#include "fs/format/job.h"

/* Prints a job's text and those of its remarks that are whole, and takes them out. */
int print_job_output(struct job_output *output);
