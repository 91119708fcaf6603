/* tar, in its POSIX, GNU and oldest forms. */
#include "fs/kinds/archive_walk.h"

enum { HEADER_BYTES = 512, SUM_AT = 148, SUM_BYTES = 8 };

/* Old headers have no magic, but all have a sum of their bytes, with a NUL at its end. */
static bool recognises(struct bytes head) {
    if (head.length < HEADER_BYTES || (head.data[SUM_AT + 6] && head.data[SUM_AT + 7]))
        return false;
    char digits[SUM_BYTES + 1] = {0};
    memcpy(digits, head.data + SUM_AT, SUM_BYTES);
    unsigned long sum = 0;
    for (size_t i = 0; i < HEADER_BYTES; i++)
        sum += i >= SUM_AT && i < SUM_AT + SUM_BYTES ? ' ' : head.data[i];
    return strtoul(digits, NULL, 8) == sum;
}

static int read_tar(struct reading *reading, struct input *input) {
    if (!archive_is_available(reading))
        return 0;
    struct archive_walk walk;
    int status = archive_walk_open(&walk, reading, input, ARCHIVE_TAR);
    while (status == 0 && (status = archive_walk_next(&walk)) > 0)
        status = archive_walk_descend(&walk);
    archive_walk_close(&walk);
    return status;
}

const struct kind tar_kind = {
    .name = "tar",
    .family = FAMILY_ARCHIVE,
    .recognises = recognises,
    .read = read_tar,
};
