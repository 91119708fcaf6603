/* The process that reads one file. */
#pragma once

/* `fd` is its socket to the parent. */
_Noreturn void worker_run(int fd);
