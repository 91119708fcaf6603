/* OpenDocument: odt, and ods, odp and odg, which mark their text in the same way. */
#include <fnmatch.h>

#include "fs/kinds/markup.h"
#include "fs/kinds/package.h"
#include "fs/kinds/paragraphs.h"

#define MANIFEST "META-INF/manifest.xml"

enum element_role odt_role_of(const char *name, UNUSED const char **attributes) {
    static const struct named_role roles[] = {
        {"p", ELEMENT_TEXT_PARAGRAPH},
        {"h", ELEMENT_TEXT_PARAGRAPH},
        {"s", ELEMENT_SPACE},
        {"tab", ELEMENT_TAB},
        {"line-break", ELEMENT_BREAK},
        {"note", ELEMENT_ASIDE},
        {"annotation", ELEMENT_ASIDE},
        {"frame", ELEMENT_ASIDE},
        {"custom-shape", ELEMENT_ASIDE},
        {"ruby-text", ELEMENT_HIDDEN},
        {"tracked-changes", ELEMENT_HIDDEN},
        {"binary-data", ELEMENT_HIDDEN},
        {NULL, ELEMENT_OTHER},
    };
    return role_by_name(roles, name);
}

bool is_odt(const struct zip *zip) {
    bool has_content = package_has(zip, "content.xml") || package_has(zip, "encrypted-package");
    return has_content && (package_has(zip, "mimetype") || package_has(zip, MANIFEST));
}

static int check_not_encrypted(struct reading *reading, struct zip *zip) {
    if (!package_has(zip, MANIFEST))
        return 0;
    AUTO_BUFFER struct buffer manifest = {0};
    int status = package_forgive(reading, MANIFEST, zip_read_member(zip, MANIFEST, &manifest));
    if (status == 0 && find_from(buffer_bytes(&manifest), 0, ":encryption-data") < manifest.length)
        return fail(EINVAL, "the document is encrypted");
    return status;
}

int odt_read(struct reading *reading, struct zip *zip) {
    int status = check_not_encrypted(reading, zip);
    if (status == 0)
        status = paragraphs_write(reading, zip, "content.xml", odt_role_of, NULL);
    if (status == 0 && package_has(zip, "styles.xml"))
        status = paragraphs_write(reading, zip, "styles.xml", odt_role_of, "header or footer");
    for (size_t i = 0; status == 0 && i < zip_count(zip); i++) {
        if (fnmatch("*/content.xml", zip_name(zip, i), 0) == 0)
            status = paragraphs_write(reading, zip, zip_name(zip, i), odt_role_of, "object");
    }
    return status;
}

static bool recognises(struct bytes head) {
    return package_has_type(head, "application/vnd.oasis.opendocument.");
}

const struct kind odt_kind = {
    .name = "OpenDocument",
    .family = FAMILY_DOCUMENT,
    .recognises = recognises,
    .read = package_read,
    .prepare = package_prepare,
};
