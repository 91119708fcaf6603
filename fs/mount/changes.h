/* How a callback changes the store. */
#pragma once

#include "fs/mount/daemon.h"

/* Makes a change, as durably as the mount's options ask, and answers the request. */
void submit_and_reply(fuse_req_t request, struct change change);
