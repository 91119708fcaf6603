#include "fs/pack/packer.h"

#include <fnmatch.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

int packer_advance(struct packer *packer, uint64_t bytes) {
    packer->bytes_done += bytes;
    progress_tell(packer->options->progress, packer->bytes_done, packer->bytes_total);
    return cancel_check(&packer->options->cancel);
}

void packer_link(const struct packer *packer, struct inode *directory, const char *name,
                 struct inode *inode, const char *path) {
    if (strcmp(name, LEXFS_SEARCH_NAME) == 0)
        log_warning(packer->context,
                    "warning: %s hides the search folder of its directory; mount with -o "
                    "search_dir=NAME to have both",
                    path);
    directory_link(directory, bytes_of(name), inode);
}

struct inode *packer_new_directory(struct packer *packer) {
    struct stat info = {.st_mode = S_IFDIR | 0755, .st_uid = geteuid(), .st_gid = getegid()};
    clock_gettime(CLOCK_REALTIME, &info.st_mtim);
    info.st_atim = info.st_ctim = info.st_mtim;
    return catalog_create(&packer->catalog, attributes_from_stat(&info));
}

/* As in tar, a glob may start at any name in the path, unless it starts with a slash. */
static bool glob_matches(const char *glob, const char *path) {
    size_t skipped = strncmp(glob, "./", 2) == 0 ? 2 : glob[0] == '/';
    AUTO_FREE char *pattern = xstrdup(glob + skipped);
    for (size_t length = strlen(pattern); length && pattern[length - 1] == '/';)
        pattern[--length] = 0;
    for (const char *tail = path; fnmatch(pattern, tail, FNM_LEADING_DIR) != 0; tail++)
        if (skipped || !(tail = strchr(tail, '/')))
            return false;
    return true;
}

bool packer_excludes(struct packer *packer, const char *path) {
    vector_each (glob, &packer->options->excludes) {
        if (*path && glob_matches(*glob, path)) {
            packer->skipped++;
            return true;
        }
    }
    return false;
}

static bool same_time(struct timespec a, struct timespec b) {
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

bool stat_is_unchanged(const struct stat *before, const struct stat *after) {
    return after->st_ino == before->st_ino && after->st_size == before->st_size &&
           same_time(after->st_mtim, before->st_mtim) && same_time(after->st_ctim, before->st_ctim);
}

bool has_ending(struct bytes name, const char *const *endings) {
    for (; *endings; endings++) {
        size_t length = strlen(*endings);
        if (name.length >= length &&
            strncasecmp((const char *)name.data + name.length - length, *endings, length) == 0)
            return true;
    }
    return false;
}
