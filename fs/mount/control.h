/* How commands talk to a running daemon: ioctls on a directory of its mount. */
#pragma once

#include <sys/ioctl.h>

#include "fs/write/writer.h"

/* Goes to the daemon, and comes back filled in. Its size is part of each command's number, so a
 * change to it would cut off the daemons of other versions. */
struct control_message {
    struct store_settings settings;
    uint64_t process;
    uint64_t process_namespace; /* in which that number holds */
    struct lexfs_compact_summary compaction;
    int32_t status;
    char reason[2048];
};

#define CONTROL_IDENTIFY _IOWR('L', 0x40, struct control_message)
#define CONTROL_DRAIN _IOWR('L', 0x41, struct control_message)
#define CONTROL_COMPACT _IOWR('L', 0x42, struct control_message)
#define CONTROL_CHECK_WRITABLE _IOWR('L', 0x43, struct control_message)

uint64_t own_process_namespace(void);

/* Sends a message. Returns the daemon's status with its reason, or why it could not be reached:
 * ENOTCONN if it is dead. `cancel` may be NULL. It forks, so call it with no other threads. */
int control_send(const struct mount_row *mount, unsigned long command,
                 struct control_message *message, const struct cancel *cancel);
