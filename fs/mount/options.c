#include "fs/catalog/directory.h"
#include "fs/mount/mount.h"
#include "fs/pack/pack.h"

void mount_options_start(struct mount_options *options) {
    *options = (struct mount_options){.search_name = xstrdup(LEXFS_SEARCH_NAME),
                                      .search = lexfs_options_new()};
}

void mount_options_free(struct mount_options *options) {
    free(options->search_name);
    lexfs_options_free(options->search);
    buffer_free(&options->for_fuse);
}

/* What follows "name=", or NULL. */
static const char *value_of(const char *option, const char *name) {
    size_t length = strlen(name);
    return strncmp(option, name, length) == 0 && option[length] == '=' ? option + length + 1 : NULL;
}

/* mount(8) and fstab hand on options that are meant for themselves, or change nothing here. */
static bool is_for_others(const char *option) {
    static const char *const names[] = {
        "",         "defaults",   "auto",        "noauto",        "user",     "users",
        "nouser",   "owner",      "group",       "nofail",        "_netdev",  "atime",
        "relatime", "norelatime", "strictatime", "nostrictatime", "diratime", "nodiratime",
        "lazytime", "nolazytime", "iversion",    "noiversion",    "silent",   "nonempty",
        "acl",      "user_xattr"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(option, names[i]) == 0)
            return true;
    return strncasecmp(option, "x-", 2) == 0 || value_of(option, "comment") ||
           value_of(option, "max_read") || value_of(option, "subtype") || value_of(option, "user");
}

static bool is_for_search(const char *option) {
    return value_of(option, "engine") || value_of(option, "stopwords") ||
           value_of(option, "search_dir") || strcmp(option, "show_search") == 0;
}

static int add_option(struct mount_options *options, const char *option) {
    options->sets_search |= is_for_search(option);
    const char *value;
    if ((value = value_of(option, "engine")))
        return lexfs_options_set_engine(options->search, value);
    if ((value = value_of(option, "stopwords")))
        return lexfs_options_load_stop_words(options->search, value);
    if ((value = value_of(option, "search_dir"))) {
        if (!name_is_valid(bytes_of(value)))
            return fail(EINVAL, "search_dir=%s is not a file name", value);
        free(options->search_name);
        options->search_name = xstrdup(value);
    } else if (strcmp(option, "ro") == 0 || strcmp(option, "rw") == 0) {
        options->read_only = option[1] == 'o';
    } else if (strcmp(option, "show_search") == 0) {
        options->show_search = true;
    } else if (strcmp(option, "remount") == 0) {
        options->remounts = true;
    } else if (!is_for_others(option)) {
        options->allow_other |=
            strcmp(option, "allow_other") == 0 || strcmp(option, "allow_root") == 0;
        options->syncs_directories |= strcmp(option, "dirsync") == 0;
        if (strcmp(option, "sync") == 0 || strcmp(option, "async") == 0)
            options->syncs_everything = strcmp(option, "sync") == 0;
        buffer_printf(&options->for_fuse, ",%s", option);
    }
    return 0;
}

int mount_options_add(struct mount_options *options, const char *list) {
    AUTO_FREE char *copy = xstrdup(list);
    int status = 0;
    for (char *rest = copy; status == 0 && rest;)
        status = add_option(options, strsep(&rest, ","));
    return status;
}
