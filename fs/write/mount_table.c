#include "fs/write/mount_table.h"

#include <stdio.h>

#include "codec/base/memory.h"
#include "codec/base/options.h"

#define MOUNT_TYPE "fuse.lexfs"

/* The kernel writes spaces and backslashes as three octal digits. */
static char *next_field(char **rest) {
    char *field = *rest ? strsep(rest, " \n") : NULL;
    char *out = field;
    for (const char *at = field; at && *at; at++) {
        bool is_escape = *at == '\\' && strspn(at + 1, "01234567") >= 3;
        *out++ = (char)(is_escape ? (at[1] - '0') << 6 | (at[2] - '0') << 3 | (at[3] - '0') : *at);
        at += is_escape ? 3 : 0;
    }
    if (out)
        *out = 0;
    return field;
}

static uint32_t number_after(const char *text, const char *label) {
    const char *found = strstr(text, label);
    return found ? (uint32_t)strtoul(found + strlen(label), NULL, 10) : 0;
}

/* proc_pid_mountinfo(5) gives the fields. */
static bool parse_row(struct mount_row *row) {
    char *rest = row->line;
    next_field(&rest);
    next_field(&rest);
    const char *device = next_field(&rest);
    const char *root = next_field(&rest);
    row->directory = next_field(&rest);
    for (const char *field = ""; field && strcmp(field, "-") != 0;)
        field = next_field(&rest);
    row->type = next_field(&rest);
    row->source = next_field(&rest);
    row->options = next_field(&rest);
    if (!device || !root || !row->directory || !row->type || !row->source || !row->options)
        return false;
    row->device = number_after(device, "") << MINOR_BITS | number_after(device, ":");
    row->is_whole = strcmp(root, "/") == 0;
    row->is_read_only = has_option(row->options, "ro");
    row->user = number_after(row->options, ",user_id=");
    row->group = number_after(row->options, ",group_id=");
    return true;
}

/* The last row that matches, provided that it is of lexfs. */
static struct mount_row *find_mount(bool (*matches)(const struct mount_row *row, const void *key),
                                    const void *key) {
    FILE *table = fopen("/proc/self/mountinfo", "re");
    if (!table)
        return NULL;
    AUTO_FREE char *line = NULL;
    struct mount_row *found = NULL;
    for (size_t room = 0; getline(&line, &room, table) > 0;) {
        struct mount_row *row = xcalloc(1, sizeof *row + strlen(line) + 1);
        memcpy(row->line, line, strlen(line) + 1);
        if (parse_row(row) && matches(row, key)) {
            free(found);
            found = strcmp(row->type, MOUNT_TYPE) == 0 ? row : NULL;
        }
        if (found != row)
            free(row);
    }
    fclose(table);
    return found;
}

static bool is_on(const struct mount_row *row, const void *directory) {
    return strcmp(row->directory, directory) == 0;
}

static bool has_device(const struct mount_row *row, const void *device) {
    return row->device == *(const uint32_t *)device;
}

static bool is_of_device(const struct mount_row *row, const void *device) {
    return has_device(row, device) && row->is_whole;
}

static bool writes_to(const struct mount_row *row, const void *store_path) {
    return strcmp(row->type, MOUNT_TYPE) == 0 && strcmp(row->source, store_path) == 0 &&
           row->is_whole && !row->is_read_only;
}

struct mount_row *mount_on(const char *directory) {
    return find_mount(is_on, directory);
}

struct mount_row *mount_of_device(uint32_t device) {
    return find_mount(is_of_device, &device);
}

struct mount_row *any_mount_of_device(uint32_t device) {
    return find_mount(has_device, &device);
}

struct mount_row *writable_mount_named(const char *store_path) {
    return find_mount(writes_to, store_path);
}
