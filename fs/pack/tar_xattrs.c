#include "fs/pack/tar_xattrs.h"

#include <ctype.h>

#include "fs/pack/pax.h"

#define RAW_PREFIX "SCHILY.xattr."
#define BASE64_PREFIX "LIBARCHIVE.xattr."

/* bsdtar writes any odd byte of a name as %XX. GNU tar does so only for % and =. */
static void unescape_name(struct bytes name, bool any_byte, struct buffer *out) {
    for (size_t at = 0; at < name.length; at++) {
        uint8_t byte = name.data[at];
        if (byte == '%' && at + 2 < name.length && isxdigit(name.data[at + 1]) &&
            isxdigit(name.data[at + 2])) {
            char digits[] = {(char)name.data[at + 1], (char)name.data[at + 2], 0};
            uint8_t meant = (uint8_t)strtoul(digits, NULL, 16);
            if (any_byte || meant == '%' || meant == '=') {
                byte = meant;
                at += 2;
            }
        }
        buffer_push(out, byte);
    }
}

static bool decode_base64(struct bytes text, struct buffer *out) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    uint32_t bits = 0;
    unsigned count = 0;
    for (size_t at = 0; at < text.length; at++) {
        if (text.data[at] == '=' || isspace(text.data[at]))
            continue;
        const char *digit = memchr(digits, text.data[at], sizeof digits - 1);
        if (!digit)
            return false;
        bits = (bits & 0xff) << 6 | (uint32_t)(digit - digits);
        count += 6;
        if (count >= 8) {
            count -= 8;
            buffer_push(out, (uint8_t)(bits >> count));
        }
    }
    return count < 6;
}

static int add_xattr(struct inode *inode, struct bytes escaped, bool any_byte, struct bytes value) {
    AUTO_BUFFER struct buffer name = {0};
    unescape_name(escaped, any_byte, &name);
    if (!name.length || name.length > ENTRY_NAME_MAX || memchr(name.data, 0, name.length))
        return fail(EINVAL, "the name of an extended attribute is empty, too long or has a NUL");
    if (value.length > XATTR_VALUE_MAX)
        return fail(EINVAL, "its extended attribute %s is larger than %d bytes",
                    buffer_string(&name), XATTR_VALUE_MAX);
    pair_remove(&inode->parts[INODE_XATTRS], (struct pair){.name = buffer_bytes(&name)});
    pair_append(&inode->parts[INODE_XATTRS], (struct pair){buffer_bytes(&name), value});
    return 0;
}

static int add_encoded(struct inode *inode, struct pair record) {
    AUTO_BUFFER struct buffer value = {0};
    buffer_reserve(&value, 1);
    if (!decode_base64(record.value, &value))
        return fail(EINVAL, "its extended attribute %.*s is not valid base64",
                    (int)record.name.length, record.name.data);
    return add_xattr(inode, record.name, true, buffer_bytes(&value));
}

int tar_add_xattrs(struct bytes records, struct inode *inode) {
    struct bytes encoded = bytes_of(""); /* bsdtar writes each attribute again, raw */
    struct pair record;
    int status = 0;
    for (size_t at = 0; status == 0 && pax_next(records, &at, &record);) {
        if (take_prefix(&record.name, BASE64_PREFIX)) {
            encoded = record.name;
            status = add_encoded(inode, record);
        } else if (take_prefix(&record.name, RAW_PREFIX)) {
            status = add_xattr(inode, record.name, bytes_equal(record.name, encoded), record.value);
        } else if (bytes_equal(record.name, bytes_of("RHT.security.selinux"))) {
            status = add_xattr(inode, bytes_of("security.selinux"), false, record.value);
        }
    }
    return status;
}
