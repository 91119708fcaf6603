#include "tools/command.h"
#include "tools/output.h"

#define STEP (256 * KIB)

/* A wrong path stops nothing, as in cat. Damage does, so that the output never has a gap. */
static int copy_out(struct lexfs_store *store, const char *path) {
    struct stat info;
    int status = lexfs_resolve(store, path, &info, NULL);
    size_t length = STEP;
    for (uint64_t offset = 0; status == 0 && length == STEP; offset += STEP) {
        struct lexfs_bytes part;
        status = lexfs_read(store, info.st_ino, offset, STEP, &part);
        length = part.length;
        int written = write_output(part.data, part.length);
        free(part.data);
        if (written < 0)
            return written;
    }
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
        int outcome = copy_out(store, invocation->operands[i]);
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
                                    .options = NULL,
                                    .run = run};
