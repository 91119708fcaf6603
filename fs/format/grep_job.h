/* `lexfs grep` on one PATH. grep_request.h has its request and its result. */
#pragma once

#include "fs/format/job.h"

extern const struct job_type grep_job;
