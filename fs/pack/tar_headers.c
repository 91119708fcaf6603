#include "fs/pack/tar_headers.h"

#include <math.h>

#include "fs/pack/pax.h"

struct header {
    uint8_t name[100], mode[8], user[8], group[8], size[12], modified[12], checksum[8];
    char type;
    uint8_t link[100], magic[8], rest[247];
};
_Static_assert(sizeof(struct header) == TAR_BLOCK, "a header is one block");

#define FIELD(array) ((struct bytes){array, sizeof(array)})

static int bad_number(const char *key) {
    return fail(EINVAL, "its %s is not a number that can be stored", key);
}

/* Two's complement, but for the first bit, which marks this form. */
static bool parse_binary(struct bytes field, int64_t *number) {
    *number = (field.data[0] & 0x3f) - (field.data[0] & 0x40);
    for (size_t i = 1; i < field.length; i++) {
        if (__builtin_mul_overflow(*number, 256, number))
            return false;
        *number += field.data[i];
    }
    return true;
}

static bool parse_field(struct bytes field, int64_t *number) {
    if (field.data[0] & 0x80)
        return parse_binary(field, number);
    while (take_prefix(&field, " "))
        continue;
    int sign = take_prefix(&field, "-") ? -1 : 1;
    size_t at = 0;
    for (*number = 0; at < field.length && field.data[at] >= '0' && field.data[at] <= '7'; at++)
        *number = *number * 8 + (field.data[at] - '0');
    *number *= sign;
    return at == field.length || field.data[at] == 0 || field.data[at] == ' ';
}

/* A record, if there is one, takes the place of the header's field. */
static bool parse_either(struct bytes value, struct bytes field, int64_t *number) {
    return value.length ? parse_decimal(value, number) : parse_field(field, number);
}

static struct bytes value_in_effect(const struct tar_member *member, const struct buffer *globals,
                                    const char *key) {
    struct bytes value = pax_value(member->records, key);
    return value.length ? value : pax_value(buffer_bytes(globals), key);
}

/* Some systems write nobody as -2. */
static bool parse_id(struct bytes value, struct bytes field, uint32_t *id) {
    int64_t number;
    if (!parse_either(value, field, &number) || number < INT32_MIN || number > UINT32_MAX)
        return false;
    *id = (uint32_t)number;
    return true;
}

/* Python writes a time near zero, or a huge one, with an exponent. */
static bool parse_scientific(struct bytes value, struct timespec *time) {
    AUTO_FREE char *text = xstrndup((const char *)value.data, value.length);
    char *end;
    double seconds = strtod(text, &end);
    if (*end || !(fabs(seconds) < 0x1p63))
        return false;
    *time = (struct timespec){.tv_sec = (time_t)floor(seconds)};
    time->tv_nsec = MIN(lround((seconds - floor(seconds)) * NANOSECONDS), NANOSECONDS - 1);
    return true;
}

static bool parse_time(struct bytes value, struct bytes field, struct timespec *time) {
    if (value.length && memchr(value.data, 'e', value.length))
        return parse_scientific(value, time);
    bool is_negative = value.length && value.data[0] == '-';
    int64_t seconds;
    if (!parse_either(take_field(&value, "."), field, &seconds))
        return false;
    long fraction = 0;
    long unit = NANOSECONDS;
    for (size_t i = 0; i < value.length && value.data[i] >= '0' && value.data[i] <= '9'; i++) {
        unit /= 10;
        fraction += unit * (value.data[i] - '0');
    }
    if (is_negative && fraction && seconds > INT64_MIN)
        *time = (struct timespec){.tv_sec = seconds - 1, .tv_nsec = NANOSECONDS - fraction};
    else
        *time = (struct timespec){.tv_sec = seconds, .tv_nsec = fraction};
    return true;
}

static int read_numbers(const struct header *header, const struct buffer *globals,
                        struct tar_member *member) {
    if (!parse_field(FIELD(header->mode), &(int64_t){0}))
        return bad_number("mode");
    if (!parse_id(value_in_effect(member, globals, "uid"), FIELD(header->user), &member->user))
        return bad_number("uid");
    if (!parse_id(value_in_effect(member, globals, "gid"), FIELD(header->group), &member->group))
        return bad_number("gid");
    if (!parse_time(value_in_effect(member, globals, "mtime"), FIELD(header->modified),
                    &member->modified))
        return bad_number("mtime");
    if (!parse_either(pax_value(member->records, "size"), FIELD(header->size), &member->data_bytes))
        return bad_number("size");
    return 0;
}

static bool is_one_of(struct bytes key, const char *const *keys) {
    for (; *keys; keys++)
        if (bytes_equal(key, bytes_of(*keys)))
            return true;
    return false;
}

static int check_name(struct bytes name) {
    return memchr(name.data, 0, name.length) ? fail(EINVAL, "a name in its header has a NUL byte")
                                             : 0;
}

static int check_long_name(struct bytes name) {
    while (name.length && !name.data[name.length - 1])
        name.length--;
    return name.length ? check_name(name) : fail(EINVAL, "its long name is empty");
}

static int check_record(struct pair record) {
    static const char *const names[] = {"path", "linkpath", "GNU.sparse.name", NULL};
    static const char *const numbers[] = {
        "GNU.sparse.size", "GNU.sparse.realsize", "GNU.sparse.offset", "GNU.sparse.numbytes",
        "SCHILY.realsize", "SCHILY.devmajor",     "SCHILY.devminor",   NULL};
    if (is_one_of(record.name, numbers) && !parse_decimal(record.value, &(int64_t){0}))
        return fail(EINVAL, "its %.*s is not a number", (int)record.name.length, record.name.data);
    return is_one_of(record.name, names) ? check_name(record.value) : 0;
}

static int read_local(struct bytes records, struct tar_member *member) {
    if (!pax_is_well_formed(records))
        return fail(EINVAL, "its pax header is malformed");
    member->records = records;
    struct pair record;
    int status = 0;
    for (size_t at = 0; status == 0 && pax_next(records, &at, &record);) {
        status = check_record(record);
        if (take_prefix(&record.name, "GNU.sparse."))
            member->is_sparse = true;
    }
    return status;
}

static bool describes_one_member(struct bytes key) {
    static const char *const keys[] = {"path", "linkpath", "size", NULL};
    return is_one_of(key, keys) || take_prefix(&key, "GNU.sparse.") ||
           take_prefix(&key, "SCHILY.acl.") || take_prefix(&key, "SCHILY.xattr.") ||
           take_prefix(&key, "LIBARCHIVE.xattr.");
}

static int read_global(struct bytes records, struct buffer *globals, struct tar_member *member) {
    static const char *const inherited[] = {"uid", "gid", "mtime", NULL};
    if (!pax_is_well_formed(records))
        return fail(EINVAL, "the global pax header before it is malformed");
    struct pair record;
    for (size_t at = 0, start = 0; pax_next(records, &at, &record); start = at) {
        if (record.value.length && describes_one_member(record.name))
            return fail(EINVAL, "a global pax header sets %.*s, which is not supported",
                        (int)record.name.length, record.name.data);
        if (is_one_of(record.name, inherited))
            buffer_append(globals, records.data + start, at - start);
    }
    int64_t offset;
    member->is_continued |=
        parse_decimal(pax_value(records, "GNU.volume.offset"), &offset) && offset > 0;
    return 0;
}

static int read_extension(char type, struct bytes body, struct buffer *globals,
                          struct tar_member *member) {
    switch (type) {
    case 'g':
        return read_global(body, globals, member);
    case 'x':
        return read_local(body, member);
    case 'K':
    case 'L':
        return check_long_name(body);
    case 'A':
        member->solaris_acl = body;
        return 0;
    default: /* the label of a volume */
        return 0;
    }
}

/* `map_bytes` lie between the header and the data. */
static int read_last(const struct header *header, size_t map_bytes, const struct buffer *globals,
                     struct tar_member *member) {
    bool is_old_sparse = header->type == 'S';
    if (is_old_sparse && memcmp(header->magic, "ustar  ", sizeof header->magic) != 0)
        return fail(EINVAL, "it is sparse in the manner of star, which is not supported");
    int status = read_numbers(header, globals, member);
    if (is_old_sparse)
        member->is_sparse = true;
    if (header->type == 'M')
        member->is_continued = true;
    if (status == 0 && !is_old_sparse)
        member->data_bytes -= (int64_t)map_bytes;
    return status;
}

int tar_read_headers(struct bytes headers, struct buffer *globals, struct tar_member *member) {
    *member = (struct tar_member){0};
    bool seen[128] = {0};
    for (size_t at = 0; at + TAR_BLOCK <= headers.length;) {
        const struct header *header = (const void *)(headers.data + at);
        at += TAR_BLOCK;
        char type = (char)(header->type == 'X' ? 'x' : header->type); /* Sun's name for it */
        if (!type || !strchr("AgKLVx", type))
            return read_last(header, headers.length - at, globals, member);
        if (seen[(uint8_t)type] && type != 'g' && type != 'V')
            return fail(EINVAL, "it has two headers of type %c, where only one can count", type);
        seen[(uint8_t)type] = true;
        int64_t size = 0;
        if ((type != 'V' && !parse_field(FIELD(header->size), &size)) ||
            (uint64_t)size > headers.length - at)
            break;
        int status =
            read_extension(type, (struct bytes){headers.data + at, (size_t)size}, globals, member);
        if (status < 0)
            return status;
        at += round_up((size_t)size, TAR_BLOCK);
    }
    return fail(EINVAL, "its headers are malformed, or too many");
}
