#include "fs/public/folder_path.h"
#include "tools/command.h"
#include "tools/output.h"

#define STEP (256 * KIB)

enum { TEXT = FIRST_LONG_ONLY };

static const struct option_row options[] = {
    {TEXT, "text", NULL, "print the text that search sees inside each file, as UTF-8"},
    {0},
};

/* Passes on a failure to write, apart from those of the store. */
static int write_text(void *written, const char *text, size_t length) {
    *(int *)written = write_output(text, length);
    return *(int *)written < 0;
}

static int copy_bytes(struct lexfs_store *store, uint64_t inode, int *written) {
    int status = 0;
    size_t length = STEP;
    for (uint64_t offset = 0; status == 0 && *written >= 0 && length == STEP; offset += STEP) {
        struct lexfs_bytes part;
        status = lexfs_read(store, inode, offset, STEP, &part);
        length = part.length;
        *written = write_output(part.data, part.length);
        free(part.data);
    }
    return status;
}

static int copy_file(struct lexfs_store *store, uint64_t inode, bool as_text, int *written) {
    return as_text ? lexfs_read_text(store, inode, write_text, written)
                   : copy_bytes(store, inode, written);
}

static int copy_results(struct lexfs_store *store, const struct lexfs_search_request *search,
                        bool as_text, int *written) {
    struct lexfs_results *results;
    int status = lexfs_search(store, search, &results);
    if (status < 0)
        return status;
    struct lexfs_report *files = lexfs_report_open(results, LEXFS_FILES, 0);
    struct lexfs_row row;
    while (status == 0 && *written >= 0 &&
           (status = lexfs_report_next(files, (struct lexfs_cancel){0}, &row)) > 0)
        status = copy_file(store, row.inode, as_text, written);
    lexfs_report_close(files);
    lexfs_results_free(results);
    return status;
}

static int copy_followed(struct lexfs_store *store, struct lexfs_path *followed, bool as_text,
                         int *written) {
    if (followed->end == LEXFS_AT_RESULTS)
        return copy_results(store, &followed->search, as_text, written);
    if (followed->end == LEXFS_AT_REPORT)
        return lexfs_path_read_report(followed, write_text, written);
    return copy_file(store, followed->info.st_ino, as_text, written);
}

/* A wrong path stops nothing, as in cat. Damage does, so that the output never has a gap. */
static int copy_out(struct lexfs_store *store, const char *path, bool as_text) {
    struct lexfs_path *followed = NULL;
    int status = lexfs_path_open(store, path, &followed);
    int written = 0;
    if (status == 0)
        status = copy_followed(store, followed, as_text, &written);
    lexfs_path_close(followed);
    if (written < 0)
        return written;
    if (status == 0 || fail_context(status, "cannot read %s", path) == -EIO)
        return status;
    complain("%s", error_text());
    return EXIT_TROUBLE;
}

static int run(const struct invocation *invocation) {
    struct lexfs_store *store;
    int status = lexfs_open(invocation->context, invocation->operands[0], LEXFS_READ, &store);
    if (status < 0)
        return status;
    for (int i = 1; status >= 0 && i < invocation->operand_count; i++) {
        int outcome = copy_out(store, invocation->operands[i], option_value(invocation, TEXT));
        status = outcome ? outcome : status;
    }
    lexfs_close(store);
    return status;
}

const struct command cat_command = {
    .name = "cat",
    .operands = "STORE PATH...",
    .fewest = 2,
    .most = INT32_MAX,
    .summary = "Print files from a store",
    .details =
        "A PATH may lead into .search, as in a mount. For a results folder, it prints the files.\n",
    .options = options,
    .run = run};
