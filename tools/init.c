#include "fs/pack/pack.h"
#include "tools/command.h"
#include "tools/settings.h"

static const struct option_row options[] = {
    SETTINGS_OPTIONS,
    ENCODING_OPTION,
    {'q', "quiet", NULL, "has no effect: init prints nothing"},
    {0},
};

static int run(const struct invocation *invocation) {
    struct pack_options packing = {.settings = DEFAULT_SETTINGS};
    struct pack_summary summary;
    int status = read_settings(invocation, &packing.settings, &packing.workers);
    return status < 0 ? status : pack_store(NULL, invocation->operands[0], &packing, &summary);
}

const struct command init_command = {.name = "init",
                                     .operands = "STORE",
                                     .fewest = 1,
                                     .most = 1,
                                     .summary = "Make an empty store, to mount and fill",
                                     .details = NULL,
                                     .options = options,
                                     .run = run};
