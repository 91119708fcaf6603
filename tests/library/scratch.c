#include "tests/library/scratch.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int scratch_enter(void **state) {
    const char *parent = getenv("TMPDIR");
    char *path;
    if (asprintf(&path, "%s/lexfs-test-XXXXXX", parent ? parent : "/tmp") < 0)
        return -1;
    *state = path;
    return mkdtemp(path) ? chdir(path) : -1;
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *place) {
    (void)info, (void)type, (void)place;
    return remove(path);
}

int scratch_leave(void **state) {
    enum { DESCRIPTORS = 8 };
    int status =
        chdir("/") == 0 ? nftw(*state, remove_entry, DESCRIPTORS, FTW_DEPTH | FTW_PHYS) : -1;
    free(*state);
    return status;
}

static void write_file(const char *directory, struct test_file file) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", directory, file.name);
    FILE *stream = fopen(path, "w");
    assert_non_null(stream);
    assert_true(fputs(file.text, stream) >= 0);
    assert_int_equal(fclose(stream), 0);
}

struct lexfs_store *scratch_store(struct lexfs_context *context, const char *name,
                                  const struct test_file *files) {
    char source[] = "source-XXXXXX";
    assert_non_null(mkdtemp(source));
    for (; files->name; files++)
        write_file(source, *files);
    struct lexfs_pack_request request = {.source = source};
    assert_int_equal(lexfs_pack(context, name, &request, &(struct lexfs_pack_summary){0}), 0);
    struct lexfs_store *store;
    assert_int_equal(lexfs_open(context, name, LEXFS_READ, &store), 0);
    return store;
}
