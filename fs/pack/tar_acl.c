#include "fs/pack/tar_acl.h"

#include <grp.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <pwd.h>

#include "codec/base/bits.h"
#include "fs/catalog/acl.h"
#include "fs/pack/pax.h"

#define NO_ID UINT32_MAX

enum list_kind { ACCESS, DEFAULT, LIST_KINDS };

static const char *const xattr_names[LIST_KINDS] = {ACL_XATTR, DEFAULT_ACL_XATTR};

struct entry {
    unsigned tag, permissions;
    uint32_t id;
    struct bytes name;
};

typedef VECTOR(struct entry) entry_vector;

static int malformed(void) {
    return fail(EINVAL, "its access control list is malformed");
}

static bool is_named(const struct entry *entry) {
    return entry->tag == ACL_USER || entry->tag == ACL_GROUP;
}

static bool is_unknown(const struct entry *entry) {
    return is_named(entry) && entry->id == NO_ID;
}

static struct bytes trimmed(struct bytes text) {
    while (take_prefix(&text, " ") || take_prefix(&text, "\t"))
        continue;
    while (text.length && (text.data[text.length - 1] == ' ' || text.data[text.length - 1] == '\t'))
        text.length--;
    return text;
}

/* libacl doubles a backslash, and writes a space and its like in octal. */
static void unescape_name(struct bytes name, struct buffer *out) {
    for (size_t at = 0; at < name.length; at++) {
        char digits[4] = {0};
        memcpy(digits, name.data + at + 1, MIN(name.length - at - 1, 3));
        bool is_escape = name.data[at] == '\\';
        if (is_escape && strspn(digits, "01234567") == 3) {
            buffer_push(out, (uint8_t)strtoul(digits, NULL, 8));
            at += 3;
        } else {
            buffer_push(out, name.data[at]);
            if (is_escape && digits[0] == '\\')
                at++; /* two backslashes stand for one */
        }
    }
}

/* bsdtar and star write the id after the entry. GNU tar writes a name alone where it knows one. */
static uint32_t find_id(const struct entry *entry, struct bytes written) {
    int64_t id;
    if ((parse_decimal(written, &id) || parse_decimal(entry->name, &id)) && id >= 0 && id < NO_ID)
        return (uint32_t)id;
    AUTO_BUFFER struct buffer name = {0};
    unescape_name(entry->name, &name);
    if (entry->tag == ACL_USER) {
        const struct passwd *user = getpwnam(buffer_string(&name));
        return user ? user->pw_uid : NO_ID;
    }
    const struct group *group = getgrnam(buffer_string(&name));
    return group ? group->gr_gid : NO_ID;
}

static unsigned parse_tag(struct bytes word, bool has_name) {
    static const struct {
        const char *word;
        unsigned plain, named;
    } tags[] = {{"user", ACL_USER_OBJ, ACL_USER},
                {"group", ACL_GROUP_OBJ, ACL_GROUP},
                {"mask", ACL_MASK, 0},
                {"other", ACL_OTHER, 0}};
    for (size_t i = 0; i < COUNT_OF(tags); i++)
        if (bytes_equal(word, bytes_of(tags[i].word)) ||
            (word.length == 1 && word.data[0] == (uint8_t)tags[i].word[0]))
            return has_name ? tags[i].named : tags[i].plain;
    return 0;
}

static bool parse_permissions(struct bytes text, unsigned *permissions) {
    static const char letters[] = "xwrXWR";
    for (size_t i = 0; i < text.length; i++) {
        const char *letter = memchr(letters, text.data[i], sizeof letters - 1);
        if (letter)
            *permissions |= 1U << (letter - letters) % 3;
        else if (text.data[i] != '-')
            return false;
    }
    return text.length > 0;
}

/* Reads "tag:name:permissions[:id]". Solaris has no field for a name in "mask" and "other". */
static bool parse_entry(struct bytes text, struct entry *entry) {
    struct bytes tag = trimmed(take_field(&text, ":"));
    *entry = (struct entry){.id = NO_ID};
    if (memchr(text.data, ':', text.length))
        entry->name = trimmed(take_field(&text, ":"));
    struct bytes permissions = trimmed(take_field(&text, ":"));
    entry->tag = parse_tag(tag, entry->name.length > 0);
    if (is_named(entry))
        entry->id = find_id(entry, trimmed(text));
    return entry->tag && parse_permissions(permissions, &entry->permissions);
}

static bool parse_text(struct bytes text, enum list_kind kind, entry_vector *lists) {
    while (text.length) {
        struct bytes line = take_field(&text, ",\n");
        line = trimmed(take_field(&line, "#"));
        if (!line.length)
            continue;
        bool is_default = take_prefix(&line, "default:") || take_prefix(&line, "default") ||
                          take_prefix(&line, "d:");
        struct entry entry;
        if (!parse_entry(line, &entry))
            return false;
        entry_vector *list = &lists[is_default ? DEFAULT : kind];
        vector_push(list, entry);
    }
    return true;
}

static bool parse_xattr(struct bytes value, entry_vector *list) {
    struct posix_acl_xattr_entry stored;
    size_t at = sizeof(struct posix_acl_xattr_header);
    if (value.length % sizeof stored != at || load32(value.data) != POSIX_ACL_XATTR_VERSION)
        return false;
    for (list->count = 0; at < value.length; at += sizeof stored) {
        memcpy(&stored, value.data + at, sizeof stored);
        struct entry entry = {.tag = stored.e_tag, .permissions = stored.e_perm, .id = NO_ID};
        if (__builtin_popcount(entry.tag) != 1 || entry.tag > ACL_OTHER || entry.permissions > 7)
            return false;
        if (is_named(&entry))
            entry.id = stored.e_id;
        entry.name = bytes_of("without an id");
        vector_push(list, entry);
    }
    return true;
}

static const struct entry *find_tag(const entry_vector *list, unsigned tag) {
    vector_each (entry, list)
        if (entry->tag == tag)
            return entry;
    return NULL;
}

/* What the entry with a tag grants. A list without one follows the mode, so it grants no more. */
static unsigned require_tag(entry_vector *list, unsigned tag, uint32_t mode_bits) {
    const struct entry *found = find_tag(list, tag);
    if (found)
        return found->permissions;
    vector_push(list, (struct entry){.tag = tag, .permissions = mode_bits & 7, .id = NO_ID});
    return mode_bits & 7;
}

/* Adds the entries that the kernel insists on, and returns the mode that the list stands for. */
static uint32_t complete(entry_vector *list, uint32_t mode) {
    unsigned user = require_tag(list, ACL_USER_OBJ, mode >> 6);
    unsigned group = require_tag(list, ACL_GROUP_OBJ, mode >> 3);
    unsigned other = require_tag(list, ACL_OTHER, mode);
    if (find_tag(list, ACL_USER) || find_tag(list, ACL_GROUP) || find_tag(list, ACL_MASK))
        group = require_tag(list, ACL_MASK, mode >> 3);
    return user << 6 | group << 3 | other;
}

/* Without its entry, a user falls to the groups or the others, and a group to the others. */
static bool bars_someone(const entry_vector *list, const struct entry *unknown, uint32_t mode) {
    unsigned mask = mode >> 3 & 7;
    unsigned instead = mode & 7;
    vector_each (entry, list)
        if (unknown->tag == ACL_USER && (entry->tag == ACL_GROUP_OBJ || entry->tag == ACL_GROUP))
            instead |= entry->permissions & mask;
    return instead & ~(unknown->permissions & mask);
}

static int leave_out(const entry_vector *list, const struct entry *unknown, uint32_t mode,
                     const struct member_warnings *warnings) {
    if (bars_someone(list, unknown, mode))
        return fail(EINVAL,
                    "its access control list restricts the %s %.*s, who is unknown here; add that "
                    "name to this system, or exclude the member",
                    unknown->tag == ACL_USER ? "user" : "group", (int)unknown->name.length,
                    unknown->name.data);
    log_warning(warnings->context,
                "warning: %s: leaving an unknown user or group out of its access control list",
                warnings->path);
    return 0;
}

static int in_kernel_order(const void *first, const void *second) {
    const struct entry *a = first;
    const struct entry *b = second;
    return a->tag != b->tag ? (int)a->tag - (int)b->tag : COMPARE(a->id, b->id);
}

static int encode(entry_vector *list, uint32_t mode, const struct member_warnings *warnings,
                  struct buffer *acl) {
    qsort(list->items, list->count, sizeof *list->items, in_kernel_order);
    int status = 0;
    for (size_t i = 0; status == 0 && i < list->count; i++) {
        const struct entry *entry = &list->items[i];
        if (is_unknown(entry))
            status = leave_out(list, entry, mode, warnings);
        else if (i == 0 || in_kernel_order(entry - 1, entry) != 0)
            acl_append(acl, entry->tag, entry->permissions, entry->id);
        else if (entry[-1].permissions != entry->permissions)
            status = malformed();
    }
    return status == 0 && acl->length > XATTR_VALUE_MAX
               ? fail(EINVAL, "its access control list is too long")
               : status;
}

static int store_list(entry_vector *list, enum list_kind kind, struct inode *inode,
                      const struct member_warnings *warnings) {
    struct buffer *xattrs = &inode->parts[INODE_XATTRS];
    struct pair xattr = {.name = bytes_of(xattr_names[kind])};
    if (pair_find(xattrs, &xattr) && xattr.value.length && !parse_xattr(xattr.value, list))
        return malformed();
    pair_remove(xattrs, (struct pair){.name = xattr.name});
    /* Elsewhere a list has no effect, and the kernel would refuse it. */
    bool applies = kind == ACCESS ? !S_ISLNK(inode->attributes.mode) : inode_is_directory(inode);
    if (!list->count || !applies)
        return 0;
    uint32_t mode = complete(list, inode->attributes.mode);
    AUTO_BUFFER struct buffer acl = {0};
    int status = encode(list, mode, warnings, &acl);
    if (kind == ACCESS)
        inode->attributes.mode = (inode->attributes.mode & ~(uint32_t)ACCESSPERMS) | mode;
    /* An access list without a mask says no more than the mode. */
    if (status == 0 && (kind == DEFAULT || find_tag(list, ACL_MASK)))
        pair_append(xattrs, (struct pair){xattr.name, buffer_bytes(&acl)});
    return status;
}

/* An entry is "who[:name]:permissions:flags:type[:id]". */
static bool nfs4_entry_bars(struct bytes entry) {
    struct bytes who = trimmed(take_field(&entry, ":"));
    if (!memchr(who.data, '@', who.length))
        take_field(&entry, ":");
    struct bytes permissions = take_field(&entry, ":");
    size_t length = permissions.length;
    return memmem(entry.data, entry.length, ":deny", 5) &&
           take_field(&permissions, "rwxp").length < length;
}

static int leave_out_nfs4(struct bytes text, const struct member_warnings *warnings) {
    if (!text.length)
        return 0;
    while (text.length)
        if (nfs4_entry_bars(take_field(&text, ",\n")))
            return fail(EINVAL, "its NFSv4 access control list denies access, and cannot be kept");
    log_warning(warnings->context, "warning: %s: leaving out its NFSv4 access control list",
                warnings->path);
    return 0;
}

/* The body is a number in octal, a NUL and the text. The number's first digit gives the kind. */
static int read_solaris(struct bytes body, entry_vector *lists,
                        const struct member_warnings *warnings) {
    if (!body.length)
        return 0;
    const char *start = (const char *)body.data;
    size_t text_at = MIN(strnlen(start, body.length) + 1, body.length);
    struct bytes text = {body.data + text_at, strnlen(start + text_at, body.length - text_at)};
    while (take_prefix(&body, "0"))
        continue;
    if (take_prefix(&body, "3"))
        return leave_out_nfs4(text, warnings);
    return take_prefix(&body, "1") && parse_text(text, ACCESS, lists) ? 0 : malformed();
}

static int read_texts(const struct tar_member *member, entry_vector *lists,
                      const struct member_warnings *warnings) {
    if (!parse_text(pax_value(member->records, "SCHILY.acl.access"), ACCESS, lists) ||
        !parse_text(pax_value(member->records, "SCHILY.acl.default"), DEFAULT, lists))
        return malformed();
    int status = read_solaris(member->solaris_acl, lists, warnings);
    return status < 0 ? status
                      : leave_out_nfs4(pax_value(member->records, "SCHILY.acl.ace"), warnings);
}

void tar_forget_acls(struct inode *inode) {
    for (size_t kind = 0; kind < LIST_KINDS; kind++)
        pair_remove(&inode->parts[INODE_XATTRS],
                    (struct pair){.name = bytes_of(xattr_names[kind])});
}

int tar_add_acls(const struct tar_member *member, struct inode *inode,
                 const struct member_warnings *warnings) {
    entry_vector lists[LIST_KINDS] = {0};
    int status = read_texts(member, lists, warnings);
    for (enum list_kind kind = ACCESS; kind < LIST_KINDS; kind++) {
        if (status == 0)
            status = store_list(&lists[kind], kind, inode, warnings);
        vector_free(&lists[kind]);
    }
    return status;
}
