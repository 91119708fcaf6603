#include "tools/place_route.h"

#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "fs/public/folder_path.h"
#include "fs/public/probe.h"

enum { LINKS_FOLLOWED_MAX = 40 }; /* as in Linux */

void route_free(struct route *route) {
    free(route->outside);
    free(route->inside);
    *route = (struct route){0};
}

int route_failure(int code) {
    return code == ENOTCONN || code == ECONNABORTED
               ? fail(ENOTCONN, "its daemon has died; unmount, and mount again")
               : fail_plain(code);
}

/* The length of a path without its last name. */
static size_t parent_length(const char *path, size_t length) {
    while (length && path[length - 1] == '/')
        length--;
    while (length && path[length - 1] != '/')
        length--;
    while (length > 1 && path[length - 1] == '/')
        length--;
    return length;
}

/* Cuts a path after the last directory that exists. A store has none, so it can only be that. */
static int split(const char *path, struct route *route) {
    for (size_t length = strlen(path);; length = parent_length(path, length)) {
        route_free(route);
        route->outside = length ? xstrndup(path, length) : xstrdup(".");
        route->inside = xstrdup(path + length + strspn(path + length, "/"));
        bool exists = stat(route->outside, &route->info) == 0;
        if (exists && S_ISDIR(route->info.st_mode))
            return 0;
        if (!length)
            return route_failure(exists ? ENOTDIR : errno);
    }
}

static bool is_in_mount(const struct stat *info, dev_t *known_mount) {
    if (info->st_dev != *known_mount && !lexfs_is_mount_device(info->st_dev))
        return false;
    *known_mount = info->st_dev;
    return true;
}

/* Any name is a query there, or is taken for the rest of one. */
static bool is_search_folder(const struct stat *info, dev_t *known_mount) {
    return lexfs_is_virtual_inode(info->st_ino) && is_in_mount(info, known_mount);
}

/* The kernel cannot follow a link to a place inside a store. Gives the path with the first name
 * after the directory replaced by its target, or NULL if that is no link. */
static char *follow_link(const struct route *route) {
    int name_length = (int)strcspn(route->inside, "/");
    const char *rest = route->inside + name_length;
    AUTO_FREE char *link = xasprintf("%s/%.*s", route->outside, name_length, route->inside);
    char target[PATH_MAX];
    int length = (int)readlink(link, target, sizeof target);
    if (length <= 0)
        return NULL;
    return *target == '/' ? xasprintf("%.*s%s", length, target, rest)
                          : xasprintf("%s/%.*s%s", route->outside, length, target, rest);
}

static int refuse(const char *path, const struct stat *info) {
    bool is_directory = S_ISDIR(info->st_mode);
    if (is_directory && faccessat(AT_FDCWD, path, R_OK | X_OK, AT_EACCESS) != 0)
        return fail_plain(errno);
    return fail(EINVAL,
                "it is an ordinary %s, not a lexfs store, nor in a store or a lexfs mount; make a "
                "store with `lexfs pack`",
                is_directory ? "directory" : "file");
}

/* For a path whose last directory has no catalog that is sound and can be read. */
static int find_elsewhere(const char *path, dev_t *known_mount, struct route *route) {
    struct stat info;
    int failure = stat(path, &info) == 0 ? 0 : errno;
    if (!failure && is_in_mount(&info, known_mount)) {
        route_free(route);
        *route = (struct route){
            .kind = ROUTE_TO_MOUNT, .outside = xstrdup(path), .inside = xstrdup(""), .info = info};
        return 0;
    }
    /* Opening it will tell what is wrong with it. */
    if (!is_in_mount(&route->info, known_mount) && lexfs_has_store_files(route->outside))
        return 0;
    return failure ? route_failure(failure) : refuse(path, &info);
}

int route_find(const char *path, dev_t *known_mount, struct route *route) {
    *route = (struct route){0};
    if (!*path)
        return fail_plain(ENOENT);
    AUTO_FREE char *followed = xstrdup(path);
    for (int links = 0; links <= LINKS_FOLLOWED_MAX; links++) {
        int status = split(followed, route);
        if (status < 0 ||
            (!is_search_folder(&route->info, known_mount) && lexfs_has_catalog(route->outside)))
            return status;
        char *target = access(followed, F_OK) == 0 ? NULL : follow_link(route);
        if (!target)
            return find_elsewhere(followed, known_mount, route);
        free(followed);
        followed = target;
    }
    return fail_plain(ELOOP);
}
