#include "fs/public/mount.h"
#include "tools/command.h"

static int run(const struct invocation *invocation) {
    return lexfs_unmount(invocation->context, invocation->operands[0]);
}

const struct command unmount_command = {.name = "unmount",
                                        .operands = "DIR",
                                        .fewest = 1,
                                        .most = 1,
                                        .summary = "Unmount, and wait until the store is closed",
                                        .details = NULL,
                                        .options = NULL,
                                        .run = run};
