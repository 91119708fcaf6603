#include "fs/inspect/extract.h"

#include <inttypes.h>

#include "tools/command.h"
#include "tools/output.h"

static void report_failure(const char *path, const char *reason) {
    complain("cannot extract %s: %s", *path ? path : ".", reason);
}

static int run(const struct invocation *invocation) {
    struct store *store;
    int status = store_open(invocation->operands[0], STORE_SALVAGE, &store);
    if (status < 0)
        return status;
    struct extract_report report = {.failure = report_failure,
                                    .progress = progress_start("Extracting")};
    status = extract_store(store, invocation->operands[1], &report);
    store_close(store);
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
