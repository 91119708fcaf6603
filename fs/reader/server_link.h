/* The parent's hold on the server: starting it, giving it orders, and ending it. */
#pragma once

#include <sys/types.h>

#include "codec/base/memory.h"

/* Zero it to begin with. */
struct server_link {
    pid_t pid; /* zero while there is none */
    int control;
};

/* Starts a worker, and the server first if need be. Returns the socket to the worker. */
int server_start_worker(struct server_link *link, const char *program);

void server_stop_worker(struct server_link *link);

/* Stops the worker and says how it had ended, as waitpid does. -1 if the server has gone. */
int server_report(struct server_link *link);

/* Returns when the server and all beneath it have ended. */
void server_end(struct server_link *link);
