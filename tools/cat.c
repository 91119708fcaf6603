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

/* A wrong path stops nothing, as in cat. Damage does, so that the output never has a gap. */
static int copy_out(struct lexfs_store *store, const char *path, bool as_text) {
    struct stat info;
    int status = lexfs_resolve(store, path, &info, NULL);
    int written = 0;
    if (status == 0)
        status = as_text ? lexfs_read_text(store, info.st_ino, write_text, &written)
                         : copy_bytes(store, info.st_ino, &written);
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

const struct command cat_command = {.name = "cat",
                                    .operands = "STORE PATH...",
                                    .fewest = 2,
                                    .most = INT32_MAX,
                                    .summary = "Print files from a store",
                                    .details = NULL,
                                    .options = options,
                                    .run = run};
