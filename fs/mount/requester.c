#include "fs/mount/requester.h"

#include <signal.h>
#include <stdio.h>

#include "codec/base/file.h"

/* "Uid:" and "Gid:" list the real, effective, saved and filesystem ids. */
enum { FILESYSTEM_ID = 3 };

/* After the name and the state, /proc/PID/stat has these numbers. */
enum { STAT_PARENT, STAT_GROUP, STAT_SESSION, STAT_TERMINAL, STAT_FOREGROUND_GROUP };

struct proc_path {
    char text[64];
};

/* Process zero is the daemon itself. */
static struct proc_path proc_path(pid_t process, const char *name) {
    struct proc_path path;
    if (process)
        snprintf(path.text, sizeof path.text, "/proc/%d/%s", process, name);
    else
        snprintf(path.text, sizeof path.text, "/proc/self/%s", name);
    return path;
}

/* NULL if it cannot be read. */
static char *read_proc(pid_t process, const char *name) {
    struct buffer text = {0};
    if (file_slurp(proc_path(process, name).text, 2 * MIB, &text) == 0)
        return buffer_string(&text);
    buffer_free(&text);
    return NULL;
}

/* The numbers up to the end of the line. */
static u32_vector numbers_in(const char *text) {
    u32_vector numbers = {0};
    for (char *end; text && *(text += strspn(text, " \t")) != '\n'; text = end) {
        long long number = strtoll(text, &end, 10);
        if (end == text)
            break;
        vector_push(&numbers, (uint32_t)number);
    }
    return numbers;
}

/* What follows a heading such as "\nUid:", or NULL. */
static const char *field_of(const char *status, const char *heading) {
    const char *line = strstr(status, heading);
    return line ? line + strlen(heading) : NULL;
}

static uint64_t mask_of(const char *status, const char *heading) {
    const char *field = field_of(status, heading);
    return field ? strtoull(field, NULL, 16) : 0;
}

static uint64_t user_namespace_of(pid_t process) {
    struct stat info;
    return stat(proc_path(process, "ns/user").text, &info) == 0 ? info.st_ino : 0;
}

/* A row is the first id inside the namespace, the same outside, and a count. To a reader in another
 * namespace, "outside" is the reader's own. */
static bool read_id_map(pid_t process, const char *name, bool is_own_namespace, id_ranges *ranges) {
    AUTO_FREE char *map = read_proc(process, name);
    for (const char *line = map; line && *line; line = strchrnul(line, '\n'), line += !!*line) {
        u32_vector row = numbers_in(line);
        if (row.count == 3)
            vector_push(ranges, (struct id_range){.first = row.items[is_own_namespace ? 0 : 1],
                                                  .count = row.items[2]});
        vector_free(&row);
    }
    return map;
}

/* A kernel without user namespaces has no maps. */
static bool own_map_is_whole(const char *name) {
    id_ranges ranges = {0};
    bool is_whole = !read_id_map(0, name, true, &ranges) ||
                    (ranges.count == 1 && ranges.items[0].count == UINT32_MAX);
    vector_free(&ranges);
    return is_whole;
}

struct process_table process_table_examine(void) {
    AUTO_FREE char *status = read_proc(0, "status");
    /* It has a number in the namespace of /proc, and one in each below that, down to its own. */
    u32_vector numbers = numbers_in(status ? field_of(status, "\nNSpid:") : NULL);
    bool is_usable = status && numbers.count <= 1;
    vector_free(&numbers);
    return (struct process_table){.is_usable = is_usable,
                                  .user_namespace = user_namespace_of(0),
                                  .knows_every_id =
                                      own_map_is_whole("uid_map") && own_map_is_whole("gid_map")};
}

static char *status_of(const struct process_table *table, struct requester requester) {
    return table->is_usable && requester.thread ? read_proc(requester.thread, "status") : NULL;
}

static bool has_filesystem_id(const char *status, const char *heading, uint32_t id) {
    u32_vector ids = numbers_in(field_of(status, heading));
    bool has = ids.count > FILESYSTEM_ID && ids.items[FILESYSTEM_ID] == id;
    vector_free(&ids);
    return has;
}

static enum privilege find_reach(const struct process_table *table, pid_t thread,
                                 struct lexfs_caller *caller) {
    bool is_own_namespace = user_namespace_of(thread) == table->user_namespace;
    if (is_own_namespace && table->knows_every_id)
        return PRIVILEGE_FULL;
    return read_id_map(thread, "uid_map", is_own_namespace, &caller->namespace_users) &&
                   read_id_map(thread, "gid_map", is_own_namespace, &caller->namespace_groups)
               ? PRIVILEGE_WITHIN_IDS
               : PRIVILEGE_UNKNOWN;
}

/* For a process that /proc does not show, or shows with other ids than the request's. The NFS
 * server's threads take on a client's ids, which are true. But overlayfs asks in the name of
 * whoever mounted it, as a rule root, whichever process uses it. */
static struct lexfs_caller guess_caller(const char *status, struct requester requester) {
    bool is_kernel_thread = status && !field_of(status, "\nVmSize:");
    bool may_be_borrowed = status ? !is_kernel_thread : requester.user == 0;
    struct lexfs_caller caller = {.user = may_be_borrowed ? UNKNOWN_USER : requester.user,
                                  .may_have_more_groups = true};
    if (may_be_borrowed || requester.user == 0)
        caller.privilege = PRIVILEGE_UNKNOWN;
    if (!may_be_borrowed)
        vector_push(&caller.groups, requester.group);
    return caller;
}

struct lexfs_caller requester_identify(const struct process_table *table,
                                       struct requester requester, uint64_t capabilities) {
    AUTO_FREE char *status = status_of(table, requester);
    if (!status || !has_filesystem_id(status, "\nUid:", requester.user) ||
        !has_filesystem_id(status, "\nGid:", requester.group))
        return guess_caller(status, requester);
    struct lexfs_caller caller = {.user = requester.user,
                                  .groups = numbers_in(field_of(status, "\nGroups:"))};
    vector_push(&caller.groups, requester.group);
    if (mask_of(status, "\nCapEff:") & capabilities)
        caller.privilege = find_reach(table, requester.thread, &caller);
    return caller;
}

static uint64_t signal_bit(int number) {
    return (uint64_t)1 << (number - 1);
}

static bool is_in_foreground_of_terminal(pid_t thread) {
    AUTO_FREE char *line = read_proc(thread, "stat");
    const char *name_end = line ? strrchr(line, ')') : NULL;
    u32_vector fields = numbers_in(name_end ? name_end + strlen(") S") : NULL);
    bool is = fields.count > STAT_FOREGROUND_GROUP && fields.items[STAT_TERMINAL] &&
              fields.items[STAT_FOREGROUND_GROUP] == fields.items[STAT_GROUP];
    vector_free(&fields);
    return is;
}

/* A disk never gives EINTR, and FUSE cannot restart a call, so a signal that is caught must wait
 * for the answer. The exception is Ctrl-C, or a shell could not give up on expanding a pattern. */
bool requester_gives_up(const struct process_table *table, struct requester requester) {
    AUTO_FREE char *status = status_of(table, requester);
    if (!status)
        return true;
    uint64_t harmless = signal_bit(SIGCHLD) | signal_bit(SIGCONT) | signal_bit(SIGURG) |
                        signal_bit(SIGWINCH) | signal_bit(SIGSTOP) | signal_bit(SIGTSTP) |
                        signal_bit(SIGTTIN) | signal_bit(SIGTTOU);
    uint64_t pending = (mask_of(status, "\nSigPnd:") | mask_of(status, "\nShdPnd:")) &
                       ~(mask_of(status, "\nSigBlk:") | mask_of(status, "\nSigIgn:") | harmless);
    bool will_die = pending & ~mask_of(status, "\nSigCgt:");
    return will_die ||
           (pending & signal_bit(SIGINT) && is_in_foreground_of_terminal(requester.thread));
}
