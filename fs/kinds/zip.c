/* zip, when it is not a document. */
#include "fs/kinds/members.h"

static bool recognises(struct bytes head) {
    return has_magic(head, "PK\3\4", 4);
}

static int read_zip(struct reading *reading, struct input *input) {
    struct zip *zip;
    int status = zip_open(reading, input, &zip);
    if (status == 0)
        status = zip_descend(zip);
    zip_close(zip);
    return status;
}

const struct kind zip_kind = {
    .name = "zip",
    .family = FAMILY_ARCHIVE,
    .recognises = recognises,
    .read = read_zip,
    .prepare = zip_prepare,
};
