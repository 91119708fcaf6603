#include <inttypes.h>

#include "codec/base/escape.h"
#include "tools/command.h"
#include "tools/output.h"

static void print_fault(UNUSED void *opaque, const char *path, const char *reason) {
    AUTO_FREE char *line =
        path ? xasprintf("damaged: %s: %s", path, reason) : xasprintf("damaged: %s", reason);
    AUTO_FREE char *safe = escaped(line);
    progress_clear();
    puts(safe);
}

static int run(const struct invocation *invocation) {
    struct lexfs_store *store;
    int status = lexfs_open(invocation->context, invocation->operands[0], LEXFS_SALVAGE, &store);
    if (status == -EIO) {
        complain("%s", error_text());
        return EXIT_NEGATIVE;
    }
    if (status < 0)
        return status;
    struct lexfs_check_summary report = lexfs_check(
        store, (struct lexfs_fault_listener){.report = print_fault}, progress_start("Checking"));
    lexfs_close(store);
    progress_clear();
    if (report.faults) {
        fflush(stdout);
        complain("%s is damaged: %" PRIu64 " fault%s; `lexfs extract` rescues what is sound",
                 invocation->operands[0], report.faults, plural(report.faults));
        return EXIT_NEGATIVE;
    }
    printf("The store is sound: %" PRIu64 " file%s, %s\n", report.files, plural(report.files),
           size_text(report.bytes).text);
    return 0;
}

const struct command check_command = {.name = "check",
                                      .operands = "STORE",
                                      .fewest = 1,
                                      .most = 1,
                                      .summary = "Verify a store, and name each damaged file",
                                      .details = "Exits with 0 if the store is sound, 1 if it is "
                                                 "damaged, and 2 if it could not be checked.\n",
                                      .options = NULL,
                                      .run = run};
