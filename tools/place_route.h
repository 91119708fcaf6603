/* The part of a path that lies on disk, and the part that lies inside a store. */
#pragma once

#include <sys/stat.h>

#include "codec/base/memory.h"

enum route_kind { ROUTE_TO_STORE, ROUTE_TO_MOUNT };

struct route {
    enum route_kind kind;
    char *outside;    /* the store, or the place in a mount */
    char *inside;     /* what is left of the path; empty in a mount */
    struct stat info; /* of `outside` */
};

/* `known_mount` remembers a mount's device from call to call, and starts as zero. Free the route,
 * even after a failure. A failure's message does not name the path. */
int route_find(const char *path, dev_t *known_mount, struct route *route);
void route_free(struct route *route);

/* As fail_plain, but it says in plain words that a mount is dead. */
int route_failure(int code);
