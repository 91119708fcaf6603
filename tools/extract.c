#include <inttypes.h>

#include "tools/command.h"
#include "tools/output.h"

static void report_failure(UNUSED void *opaque, const char *path, const char *reason) {
    if (!path)
        path = "the latest changes";
    complain("cannot extract %s: %s", *path ? path : ".", reason);
}

static int run(const struct invocation *invocation) {
    struct lexfs_store *store;
    int status = lexfs_open(invocation->context, invocation->operands[0], LEXFS_SALVAGE, &store);
    if (status < 0)
        return status;
    struct lexfs_extract_summary report;
    status = lexfs_extract(store, invocation->operands[1],
                           (struct lexfs_fault_listener){.report = report_failure},
                           progress_start("Extracting"), &report);
    lexfs_close(store);
    if (report.lost_links || report.lost_xattrs)
        complain("warning: the target refused %" PRIu64 " hard link%s (copied instead) and %" PRIu64
                 " extended attribute%s",
                 report.lost_links, plural(report.lost_links), report.lost_xattrs,
                 plural(report.lost_xattrs));
    if (status == 0 && report.failures)
        return fail(
            EIO, "extraction is incomplete: %" PRIu64 " failure%s, listed above; the rest is in %s",
            report.failures, plural(report.failures), invocation->operands[1]);
    return status;
}

const struct command extract_command = {
    .name = "extract",
    .operands = "STORE DIR",
    .fewest = 2,
    .most = 2,
    .summary = "Copy all files out, into a new or empty directory",
    .details = "From a damaged store it rescues every sound file, and lists the others.\n",
    .options = NULL,
    .run = run};
