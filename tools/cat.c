#include "fs/catalog/path.h"
#include "fs/store/store.h"
#include "tools/command.h"
#include "tools/output.h"

#define STEP (256 * KIB)

/* A wrong path stops nothing, as in cat. Damage does, so that the output never has a gap. */
static int copy_out(struct store *store, const char *path) {
    const struct inode *inode;
    AUTO_BUFFER struct buffer plain = {0};
    int status = path_follow(&store->catalog, path, &inode, &plain);
    if (status == 0 && !inode_is_file(inode))
        status = inode_is_directory(inode) ? fail_plain(EISDIR)
                                           : fail(EINVAL, "it is not a regular file");
    AUTO_BUFFER struct buffer data = {0};
    for (uint64_t offset = 0; status == 0 && offset < inode->attributes.size; offset += STEP) {
        data.length = 0;
        status = store_read(store, inode->attributes.number, offset, STEP, &data);
        if (status == 0 && (status = write_output(data.data, data.length)) < 0)
            return status;
    }
    if (status == 0 || fail_context(status, "cannot read %s", path) == -EIO)
        return status;
    complain("%s", error_text());
    return EXIT_TROUBLE;
}

static int run(const struct invocation *invocation) {
    struct store *store;
    int status = store_open(invocation->operands[0], STORE_READ, &store);
    if (status < 0)
        return status;
    for (int i = 1; status >= 0 && i < invocation->operand_count; i++) {
        int outcome = copy_out(store, invocation->operands[i]);
        status = outcome ? outcome : status;
    }
    store_close(store);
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
