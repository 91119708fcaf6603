#include "fs/public/mount.h"

#include "codec/base/escape.h"
#include "tools/command.h"
#include "tools/output.h"

static const struct option_row options[] = {
    {'f', "foreground", NULL, "stay in the foreground, and log to standard error"},
    {'o', "options", "LIST", "mount options, separated by commas"},
    {'q', "quiet", NULL, "print nothing on success"},
    {0},
};

/* As a shell would need it typed. */
static char *quoted(const char *path) {
    AUTO_FREE char *safe = escaped(path);
    struct buffer out = {0};
    for (const char *at = safe; *at; at++)
        buffer_printf(&out, strchr(" \t!\"#$&'()*;<>?[\\]^`{|}~", *at) ? "\\%c" : "%c", *at);
    return buffer_string(&out);
}

static void explain(const struct lexfs_mount_request *request, const char *search_name) {
    AUTO_FREE char *place = quoted(request->directory);
    AUTO_FREE char *search = quoted(search_name);
    printf("Mounted on %s\n"
           "  Search:  ls %s/%s/'some words'\n"
           "  Help:    cat %s/%s/.help\n"
           "  Unmount: lexfs unmount %s\n",
           place, place, search, place, search, place);
    /* The mount is good even if nobody can read this. */
    fflush(stdout);
    clearerr(stdout);
}

static int mount_as_told(const struct invocation *invocation, bool quiet) {
    option_list lists = option_values(invocation, 'o');
    struct lexfs_mount_request request = {.store = invocation->operands[0],
                                          .directory = invocation->operands[1],
                                          .option_lists = lists.items,
                                          .option_list_count = lists.count,
                                          .stays_in_foreground = option_value(invocation, 'f'),
                                          .on_mounted = quiet ? NULL : explain};
    int status = lexfs_mount(invocation->context, &request);
    vector_free(&lists);
    return status;
}

static int run(const struct invocation *invocation) {
    return mount_as_told(invocation, option_value(invocation, 'q'));
}

static int run_as_helper(const struct invocation *invocation) {
    return mount_as_told(invocation, true);
}

/* mount(8) says nothing when all is well. */
const struct command mount_helper_command = {.name = "mount",
                                             .operands = "STORE DIR",
                                             .fewest = 2,
                                             .most = 2,
                                             .summary = "Mount, as mount(8) and fstab do",
                                             .details = NULL,
                                             .options = options,
                                             .run = run_as_helper};

const struct command mount_command = {
    .name = "mount",
    .operands = "STORE DIR",
    .fewest = 2,
    .most = 2,
    .summary = "Show a store as files, with .search folders",
    .details = "Mount options, besides the usual ones:\n"
               "  ro                 read-only\n"
               "  allow_other        let other users in; each finds only what they may read\n"
               "  search_dir=NAME    call the search folders NAME, not .search\n"
               "  show_search        list the search folder of the root\n"
               "  engine=NAME        prefer a search engine, as `lexfs search --engine` does\n"
               "  stopwords=FILE     take the words that (?s) skips from FILE\n",
    .options = options,
    .run = run};
