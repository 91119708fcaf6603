#include "codec/base/escape.h"
#include "fs/public/mount.h"
#include "tools/command.h"
#include "tools/output.h"
#include "tools/settings.h"

static const struct option_row options[] = {
    SETTINGS_OPTIONS,
    JOBS_OPTION,
    {'q', "quiet", NULL, "print no progress and no summary"},
    {0},
};

static void print_saving(const char *store, struct lexfs_compact_summary sizes) {
    AUTO_FREE char *name = escaped(store);
    bool grew = sizes.bytes_after > sizes.bytes_before;
    uint64_t difference =
        grew ? sizes.bytes_after - sizes.bytes_before : sizes.bytes_before - sizes.bytes_after;
    printf("Compacted %s from %s to %s: %s %s (%.1f%%)\n", name, size_text(sizes.bytes_before).text,
           size_text(sizes.bytes_after).text, grew ? "grew by" : "saved",
           size_text(difference).text,
           100 * (double)difference / (double)MAX(sizes.bytes_before, 1));
}

static int run(const struct invocation *invocation) {
    const char *path = invocation->operands[0];
    bool quiet = option_value(invocation, 'q');
    struct lexfs_compact_request request = {.cancel = cancel_on_signals()};
    if (read_settings(invocation, &request.settings) < 0)
        return -EINVAL;
    if (!quiet)
        request.progress = progress_start("Compacting");
    struct lexfs_compact_summary sizes = {0};
    int status = read_threads(invocation, &request.threads);
    if (status == 0)
        status = lexfs_compact(invocation->context, path, &request, &sizes);
    progress_clear();
    if (status == 0 && !quiet)
        print_saving(path, sizes);
    return status;
}

const struct command compact_command = {
    .name = "compact",
    .operands = "STORE",
    .fewest = 1,
    .most = 1,
    .summary = "Drop dead data, and rank the vocabulary afresh",
    .details = "The layout and the indexes stay as they are, unless an option changes them.\n"
               "It needs free space for a second copy of the store. A mounted store stays in use "
               "meanwhile.\n",
    .options = options,
    .run = run};
