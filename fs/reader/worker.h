/* The process that reads one file. */
#pragma once

#include "fs/kinds/kinds.h"

/* `fd` is its socket to the parent. */
_Noreturn void worker_run(int fd, kind_set *kinds_met);
