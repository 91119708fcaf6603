#include <inttypes.h>

#include "codec/base/cpu.h"
#include "codec/base/escape.h"
#include "tools/command.h"
#include "tools/output.h"
#include "tools/settings.h"

enum { EXCLUDE = FIRST_OWN_OPTION, UNPACK };

static const struct option_row options[] = {
    SETTINGS_OPTIONS,
    NEW_STORE_OPTIONS,
    {EXCLUDE, "exclude", "GLOB", "leave out what matches GLOB; may be given several times"},
    {UNPACK, "unpack", NULL, "store compressed files unpacked: x.log.gz as x.log"},
    JOBS_OPTION,
    {'q', "quiet", NULL, "print no progress and no summary"},
    {0},
};

static void print_reading(const struct lexfs_pack_summary *summary) {
    if (summary->unpacked_files)
        printf("%" PRIu64 " file%s unpacked\n", summary->unpacked_files,
               plural(summary->unpacked_files));
    if (summary->read_files)
        printf("%" PRIu64 " file%s searched by the text inside\n", summary->read_files,
               plural(summary->read_files));
    if (summary->troubled_files)
        printf("%" PRIu64 " file%s not read in full; `lexfs stats --skipped` says why\n",
               summary->troubled_files, plural(summary->troubled_files));
    AUTO_FREE char *setback = escaped(summary->setbacks);
    if (summary->setback_files)
        printf("%" PRIu64 " of them only for now: %s\n", summary->setback_files, setback);
}

static void print_summary(const char *store, const struct lexfs_pack_summary *summary,
                          const char *encoding, double seconds) {
    AUTO_FREE char *name = escaped(store);
    printf("Packed %" PRIu64 " file%s%s, %s, into %s: %s", summary->files, plural(summary->files),
           summary->was_archive ? " from an archive" : "", size_text(summary->bytes).text, name,
           size_text(summary->store_bytes).text);
    if (summary->bytes)
        printf(" (%.1f%%)", 100 * (double)summary->store_bytes / (double)summary->bytes);
    printf(" in %.1f s\n", seconds);
    if (summary->binary_files)
        printf("%" PRIu64 " binary file%s: stored, but skipped by search\n", summary->binary_files,
               plural(summary->binary_files));
    if (summary->compressed_files)
        printf("%" PRIu64 " compressed file%s among them: not searchable\n",
               summary->compressed_files, plural(summary->compressed_files));
    print_reading(summary);
    if (summary->skipped)
        printf("%" PRIu64 " path%s left out\n", summary->skipped, plural(summary->skipped));
    if (summary->guessed_files)
        printf("%" PRIu64 " file%s with a guessed encoding%s\n", summary->guessed_files,
               plural(summary->guessed_files),
               encoding && *encoding ? "" : "; --encoding names another");
}

static int run(const struct invocation *invocation) {
    bool quiet = option_value(invocation, 'q');
    struct lexfs_pack_request request = {.source = invocation->operands[0],
                                         .unpacks = option_value(invocation, UNPACK),
                                         .cancel = cancel_on_signals()};
    if (read_settings(invocation, &request.settings) < 0 ||
        read_threads(invocation, &request.threads) < 0)
        return -EINVAL;
    if (!quiet && request.settings.level && !request.settings.layout)
        complain("--level applies only to text that shrinks to under a third; add `--layout small` "
                 "to compress all of it");
    if (!quiet)
        request.progress = progress_start("Packing");
    option_list excludes = option_values(invocation, EXCLUDE);
    request.excludes = excludes.items;
    request.exclude_count = excludes.count;

    double start = clock_seconds();
    struct lexfs_pack_summary summary;
    int status = lexfs_pack(invocation->context, invocation->operands[1], &request, &summary);
    progress_clear();
    vector_free(&excludes);
    if (status == 0 && !quiet)
        print_summary(invocation->operands[1], &summary, request.settings.encoding,
                      clock_seconds() - start);
    return status;
}

const struct command pack_command = {
    .name = "pack",
    .operands = "SOURCE STORE",
    .fewest = 2,
    .most = 2,
    .summary = "Build a store from a directory, a file or an archive",
    .details =
        "An archive is a tar (plain, gzip, bzip2, xz or zstd) or a zip; - reads one from standard "
        "input, or else one file, which is named stdin.\n"
        "STORE is a new directory. It appears whole or not at all, and never replaces anything.\n",
    .options = options,
    .run = run};
