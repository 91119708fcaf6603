#include "fs/search/file_choice.h"

#include "codec/base/bits.h"
#include "fs/catalog/preload.h"

/* What a glob sees: the path from the scope, or the name of a scope that is a file. */
static char *path_for_globs(const struct file_choice *choice, const char *path) {
    const char *rest = path + (choice->scope_path ? strlen(choice->scope_path) : 0);
    if (*rest)
        return xstrdup(rest + (*rest == '/'));
    if (*path)
        return xstrdup(strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
    const struct inode *file;
    struct pair link;
    bool has_name = catalog_get(choice->catalog, choice->scope, &file) == 0 &&
                    pair_next(&file->parts[INODE_LINKS], &(size_t){0}, &link);
    return has_name ? xstrndup((const char *)link.name.data, link.name.length) : xstrdup("");
}

static bool takes_path(const void *opaque, const char *path) {
    const struct file_choice *choice = opaque;
    if (choice->scope_path && !path_is_within(path, choice->scope_path))
        return false;
    AUTO_FREE char *own =
        choice->filters.count && !choice->choose_file ? path_for_globs(choice, path) : NULL;
    const char *below = choice->choose_file ? choice->choose_file(choice->opaque, path) : own;
    if (choice->choose_file && !below)
        return false;
    vector_each (filter, &choice->filters)
        if (!filter_takes_path(*filter, below))
            return false;
    return true;
}

static int drop_by_time(const struct catalog *catalog, const struct file_filter *filter,
                        uint64_t limit, uint64_t *files) {
    preload_inodes(catalog, files, limit);
    for (uint64_t number = 0; (number = bitmap_next(files, number, limit)) < limit; number++) {
        const struct inode *file;
        if (catalog_follow(catalog, number, &file) < 0)
            return -EIO;
        if (!filter_takes_time(filter, attributes_time(&file->attributes, TIME_MODIFY)))
            bitmap_clear(files, number);
    }
    return 0;
}

int choose_files(const struct file_choice *choice, uint64_t limit, uint64_t *files) {
    struct path_test test = {.start = choice->scope_path ? choice->scope_path : "",
                             .takes = takes_path,
                             .opaque = choice,
                             .cancel = choice->cancel};
    int status = scope_chosen_files(choice->catalog, choice->scope,
                                    choice_takes_all(choice) ? NULL : &test, limit, files);
    vector_each (filter, &choice->filters)
        if (status == 0 && (*filter)->limits.count)
            status = drop_by_time(choice->catalog, *filter, limit, files);
    return status;
}

void keep_chosen_names(const struct file_choice *choice, result_vector *files) {
    size_t kept = 0;
    vector_each (file, files) {
        if (takes_path(choice, file->path))
            files->items[kept++] = *file;
        else
            free(file->path);
    }
    files->count = kept;
}
