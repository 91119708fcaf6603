#include "tools/place.h"

#include <assert.h>
#include <fcntl.h>
#include <unistd.h>

#include "codec/base/file.h"
#include "codec/base/glob.h"
#include "tools/place_mount.h"
#include "tools/place_output.h"
#include "tools/place_route.h"
#include "tools/place_saved.h"

struct open_store {
    struct lexfs_store *store;
    dev_t device;
    ino_t inode;
    size_t users;
};

struct places {
    struct lexfs_context *context;
    VECTOR(struct open_store *) stores;
    dev_t known_mount;
};

struct place {
    mode_t mode;
    bool is_whole_store;
    struct open_store *store; /* NULL in a mount */
    uint64_t inode;           /* in that store */
    char *path;               /* from its root; in a mount, as it was typed */
    int descriptor;           /* in a mount; otherwise -1 */
    dev_t mount;
    char *label; /* as search_part has it */
    struct saved_place saved;
};

struct places *places_new(struct lexfs_context *context) {
    return xmemdup(&(struct places){.context = context}, sizeof(struct places));
}

static void close_unused_stores(struct places *places) {
    size_t kept = 0;
    vector_each (open, &places->stores) {
        if ((*open)->users) {
            places->stores.items[kept++] = *open;
        } else {
            lexfs_close((*open)->store);
            free(*open);
        }
    }
    places->stores.count = kept;
}

void places_free(struct places *places) {
    close_unused_stores(places);
    assert(!places->stores.count);
    vector_free(&places->stores);
    free(places);
}

static int obtain_store(struct places *places, const struct route *route,
                        struct open_store **found) {
    struct open_store wanted = {.device = route->info.st_dev, .inode = route->info.st_ino};
    vector_each (open, &places->stores) {
        *found = *open;
        if ((*open)->device == wanted.device && (*open)->inode == wanted.inode)
            return 0;
    }
    close_unused_stores(places);
    int status = lexfs_open(places->context, route->outside, LEXFS_READ, &wanted.store);
    if (status < 0)
        return status;
    *found = xmemdup(&wanted, sizeof wanted);
    vector_push(&places->stores, *found);
    return 0;
}

static int check_type(mode_t mode) {
    return S_ISDIR(mode) || S_ISREG(mode)
               ? 0
               : fail(EINVAL, "it is neither a directory nor a regular file");
}

static int open_in_store(struct open_store *store, const char *path, struct place **out) {
    struct place place = {.store = store, .is_whole_store = !*path, .descriptor = -1};
    struct lexfs_path *followed;
    int status = lexfs_path_open(store->store, path, &followed);
    if (status != 0)
        return surely_negative(status);
    status = saved_place_in_store(followed, &place.saved);
    if (status == 0) {
        place.mode = followed->info.st_mode;
        place.inode = followed->info.st_ino;
        place.path = xstrdup(followed->plain);
        store->users++;
        *out = xmemdup(&place, sizeof place);
    }
    lexfs_path_close(followed);
    return status;
}

static int open_typed_in_store(struct open_store *store, const char *path, struct place **out) {
    struct place *place = NULL;
    int status = open_in_store(store, path, &place);
    if (!place)
        return surely_negative(status);
    status = check_type(place->mode);
    if (status < 0)
        place_close(place);
    else
        *out = place;
    return status;
}

/* From the working directory, if it lies below that. */
static const char *from_here(const char *real) {
    AUTO_FREE char *here = getcwd(NULL, 0);
    if (!here || !path_is_within(real, here))
        return real;
    return real + strlen(here) + (real[strlen(here)] == '/');
}

/* The place is the directory that the query searches. */
static int open_saved_in_mount(const char *path, struct place *place) {
    AUTO_FREE char *real = realpath(path, NULL);
    if (!real)
        return route_failure(errno);
    int status = saved_place_in_mount(real, &place->saved);
    if (status < 0)
        return status;
    place->label = xstrdup(from_here(real));
    return mount_place_open(*real ? real : "/");
}

/* The type comes first, since opening a device may set it off. */
static int open_in_mount(const struct route *route, const char *path, struct place **out) {
    struct place place = {
        .mode = route->info.st_mode, .path = xstrdup(path), .mount = route->info.st_dev};
    place.descriptor = check_type(place.mode);
    if (place.descriptor == 0)
        place.descriptor = lexfs_is_virtual_inode(route->info.st_ino)
                               ? open_saved_in_mount(route->outside, &place)
                               : mount_place_open(route->outside);
    int status = MIN(place.descriptor, 0);
    struct place *opened = xmemdup(&place, sizeof place);
    if (status < 0)
        place_close(opened);
    else
        *out = opened;
    return status;
}

static int name_failure(int status, const char *path) {
    return status < 0 ? fail_context(status, "cannot search %s", path) : 0;
}

static int open_route(struct places *places, const struct route *route, const char *path,
                      struct place **place) {
    if (route->kind == ROUTE_TO_MOUNT)
        return name_failure(open_in_mount(route, path, place), path);
    struct open_store *store = NULL;
    int status = obtain_store(places, route, &store);
    if (status < 0)
        return status;
    if ((status = open_typed_in_store(store, route->inside, place)) < 0)
        return name_failure(status, path);
    if ((*place)->saved.queries.length)
        (*place)->label = xasprintf("%s/%s", route->outside, (*place)->path);
    return 0;
}

int place_open(struct places *places, const char *path, struct place **place) {
    struct route route;
    int status = name_failure(route_find(path, &places->known_mount, &route), path);
    if (status == 0)
        status = open_route(places, &route, path, place);
    route_free(&route);
    return status;
}

int place_open_inside(const struct place *store, const char *path, struct place **place) {
    assert(store->is_whole_store);
    return name_failure(open_in_store(store->store, path, place), path);
}

void place_close(struct place *place) {
    if (!place)
        return;
    if (place->store)
        place->store->users--;
    close_descriptor(&place->descriptor);
    free(place->path);
    free(place->label);
    buffer_free(&place->saved.queries);
    free(place);
}

bool place_is_directory(const struct place *place) {
    return S_ISDIR(place->mode);
}

bool place_is_whole_store(const struct place *place) {
    return place->is_whole_store;
}

const char *place_path_in_store(const struct place *place) {
    return place->store ? place->path : NULL;
}

struct saved_query place_saved_query(const struct place *place) {
    return (struct saved_query){buffer_bytes(&place->saved.queries), place->saved.best};
}

const char *place_searched_directory(const struct place *place) {
    return place->label;
}

/* With no links or dots, to be freed; or NULL. */
static char *location_of(const struct place *place) {
    if (place->store)
        return xstrdup(place->path);
    const char *path = place->label ? place->label : place->path;
    return realpath(*path ? path : ".", NULL);
}

char *place_file_name(const struct place *place) {
    AUTO_FREE char *location = place_is_directory(place) ? NULL : location_of(place);
    return xstrdup(location ? basename(location) : "");
}

/* A search goes only through directories that its user may list, though a path needs less. */
static int check_way(const char *common, const char *location) {
    for (const char *slash = location + strlen(common); slash && *slash;
         slash = strchr(slash + 1, '/')) {
        AUTO_FREE char *directory = xstrndup(location, MAX((size_t)(slash - location), 1));
        if (faccessat(AT_FDCWD, directory, R_OK, AT_EACCESS) != 0)
            return fail(EACCES,
                        "cannot search %s together with other PATHs, since you may not list "
                        "%s; search it by itself",
                        location, directory);
    }
    return 0;
}

static void cut_to_ancestor(char *path, const char *other) {
    while (!path_is_within(other, path))
        *(strrchr(path, '/') ? strrchr(path, '/') : path) = 0;
}

static int locate_all(struct place *const *some, size_t count, char **locations) {
    for (size_t i = 0; i < count; i++) {
        if (some[i]->store != some[0]->store || some[i]->mount != some[0]->mount)
            return fail(EXDEV, "several PATHs must lie in one store or mount");
        if (!(locations[i] = location_of(some[i])))
            return name_failure(route_failure(errno), some[i]->path);
    }
    return 0;
}

int place_open_around(struct places *places, struct place *const *some, size_t count,
                      struct place **around, char **paths) {
    int status = locate_all(some, count, paths);
    if (status < 0)
        return status;
    AUTO_FREE char *common = xstrdup(paths[0]);
    for (size_t i = 1; i < count; i++)
        cut_to_ancestor(common, paths[i]);
    for (size_t i = 0; i < count; i++) {
        if (!some[i]->store && (status = check_way(common, paths[i])) < 0)
            return status;
        const char *rest = paths[i] + strlen(common);
        rest += *rest == '/';
        memmove(paths[i], rest, strlen(rest) + 1);
    }
    return some[0]->store ? open_in_store(some[0]->store, common, around)
                          : place_open(places, *common ? common : "/", around);
}

static int run_here(const struct place *place, const struct job_type *type, struct bytes request,
                    struct job_output *output) {
    struct job_place where = {
        .store = place->store->store, .inode = place->inode, .path = place->path};
    void *state;
    int status = type->open(&where, request, (struct lexfs_cancel){0}, &state);
    if (status < 0)
        return status;
    do {
        status = type->next(state, (struct lexfs_cancel){0}, output);
        int printed = print_job_output(output);
        status = printed < 0 ? printed : status;
    } while (status > 0);
    type->close(state);
    return status;
}

int place_run(const struct place *place, const struct job_type *type, struct bytes request,
              struct buffer *result) {
    struct job_output output = {0};
    int status = place->store
                     ? run_here(place, type, request, &output)
                     : mount_place_run(place->descriptor, place->path, type, request, &output);
    buffer_append(result, output.result.data, output.result.length);
    job_output_free(&output);
    return status;
}
