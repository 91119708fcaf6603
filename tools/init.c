#include "tools/command.h"
#include "tools/settings.h"

static const struct option_row options[] = {
    SETTINGS_OPTIONS,
    NEW_STORE_OPTIONS,
    {'q', "quiet", NULL, "has no effect: init prints nothing"},
    {0},
};

static int run(const struct invocation *invocation) {
    struct lexfs_pack_request request = {0};
    if (read_settings(invocation, &request.settings) < 0)
        return -EINVAL;
    return lexfs_pack(invocation->context, invocation->operands[0], &request,
                      &(struct lexfs_pack_summary){0});
}

const struct command init_command = {.name = "init",
                                     .operands = "STORE",
                                     .fewest = 1,
                                     .most = 1,
                                     .summary = "Make an empty store, to mount and fill",
                                     .details = NULL,
                                     .options = options,
                                     .run = run};
