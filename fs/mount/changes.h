/* How a callback changes the store. */
#pragma once

#include "fs/mount/daemon.h"

/* Makes a change, as durably as the mount's options ask. Returns false after answering the request
 * with an error; otherwise the answer is the caller's to give. `outcome` may be NULL. */
bool submit_change(fuse_req_t request, struct change change, struct stat *outcome);

/* The same, for a request whose answer is only a status. */
void submit_and_reply(fuse_req_t request, struct change change);
