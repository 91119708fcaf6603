/* zip, when its head does not say that it is a document. Its members still may. */
#include "fs/kinds/package.h"

static bool recognises(struct bytes head) {
    return has_magic(head, "PK\3\4", 4);
}

const struct kind zip_kind = {
    .name = "zip",
    .family = FAMILY_ARCHIVE,
    .recognises = recognises,
    .read = package_read,
    .prepare = zip_prepare,
};
