#include "fs/kinds/package.h"

#include "fs/kinds/html_parser.h"
#include "fs/kinds/markup.h"
#include "fs/kinds/xml_parser.h"

/* Offsets in the header of a member. */
enum { EXTRA_LENGTH_AT = 28, NAME_AT = 30 };

bool package_starts_with(struct bytes head, const char *name) {
    return has_at(head, 0, "PK\3\4") && has_at(head, NAME_AT, name);
}

bool package_has_type(struct bytes head, const char *type) {
    if (!package_starts_with(head, "mimetype"))
        return false;
    size_t extra = head.data[EXTRA_LENGTH_AT] + 256 * (size_t)head.data[EXTRA_LENGTH_AT + 1];
    return has_at(head, NAME_AT + strlen("mimetype") + extra, type);
}

bool package_has(const struct zip *zip, const char *name) {
    for (size_t i = 0; i < zip_count(zip); i++) {
        if (!strcmp(zip_name(zip, i), name))
            return true;
    }
    return false;
}

int package_forgive(struct reading *reading, const char *name, int status) {
    if (status != -EINVAL && status != -ENOENT)
        return status;
    if (strstr(error_text(), name))
        reading_note(reading, "%s", error_text());
    else
        reading_note(reading, "%s: %s", name, error_text());
    return 0;
}

static int read_members(struct reading *reading, struct zip *zip) {
    bool is_document = is_docx(zip) || is_odt(zip) || is_epub(zip);
    if (!is_document || !xml_parser_load(reading))
        return zip_descend(zip);
    if (is_docx(zip))
        return docx_read(reading, zip);
    return is_odt(zip) ? odt_read(reading, zip) : epub_read(reading, zip);
}

int package_read(struct reading *reading, struct input *input) {
    struct zip *zip;
    int status = zip_open(reading, input, &zip);
    if (status == 0)
        status = read_members(reading, zip);
    zip_close(zip);
    return status;
}

void package_prepare(void) {
    zip_prepare();
    xml_parser_prepare();
    html_parser_prepare();
}
