#include "tools/place.h"

#include <assert.h>

#include "codec/base/file.h"
#include "tools/place_mount.h"
#include "tools/place_output.h"
#include "tools/place_route.h"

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
    struct stat info;
    int status = lexfs_resolve(store->store, path, &info, &place.path);
    if (status < 0)
        return status;
    place.mode = info.st_mode;
    place.inode = info.st_ino;
    store->users++;
    *out = xmemdup(&place, sizeof place);
    return 0;
}

static int open_typed_in_store(struct open_store *store, const char *path, struct place **out) {
    struct place *place;
    int status = open_in_store(store, path, &place);
    if (status < 0)
        return status;
    status = check_type(place->mode);
    if (status < 0)
        place_close(place);
    else
        *out = place;
    return status;
}

/* The type comes first, since opening a device may set it off. */
static int open_in_mount(const struct route *route, const char *path, struct place **out) {
    int status = check_type(route->info.st_mode);
    int descriptor = status < 0 ? status : mount_place_open(route->outside);
    if (descriptor < 0)
        return descriptor;
    struct place place = {
        .mode = route->info.st_mode, .path = xstrdup(path), .descriptor = descriptor};
    *out = xmemdup(&place, sizeof place);
    return 0;
}

static int name_failure(int status, const char *path) {
    return status < 0 ? fail_context(status, "cannot search %s", path) : 0;
}

static int open_route(struct places *places, const struct route *route, const char *path,
                      struct place **place) {
    if (route->kind == ROUTE_TO_MOUNT)
        return name_failure(open_in_mount(route, path, place), path);
    struct open_store *store;
    int status = obtain_store(places, route, &store);
    return status < 0 ? status
                      : name_failure(open_typed_in_store(store, route->inside, place), path);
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
