/* Office Open XML: docx, and pptx and xlsx, which mark their text in much the same way. */
#include <fnmatch.h>

#include "fs/kinds/package.h"
#include "fs/kinds/paragraphs.h"
#include "fs/kinds/xml_parser.h"

/* The members with text, in the order of reading. A place that ends with a space gets a number. */
static const struct part {
    const char *pattern, *place;
} parts[] = {
    {"word/document*.xml", NULL},       {"word/footnotes*.xml", "footnotes"},
    {"word/endnotes*.xml", "endnotes"}, {"word/comments*.xml", "comments"},
    {"word/header*.xml", "header"},     {"word/footer*.xml", "footer"},
    {"ppt/slides/*.xml", "slide "},     {"ppt/notesSlides/*.xml", "notes"},
    {"ppt/comments/*.xml", "comments"}, {"xl/sharedStrings.xml", "cells"},
    {"xl/worksheets/*.xml", "sheet "},  {"xl/comments*.xml", "comments"},
    {"xl/drawings/*.xml", "drawing"},   {"*/diagrams/data*.xml", "diagram"},
    {"*/charts/chart*.xml", "chart"},   {"xl/workbook.xml", "sheets"},
};

enum element_role docx_role_of(const char *name, const char **attributes) {
    static const struct named_role roles[] = {
        {"t", ELEMENT_TEXT},
        {"p", ELEMENT_PARAGRAPH},
        {"pPr", ELEMENT_HIDDEN}, /* its tabs are stops */
        {"tab", ELEMENT_TAB},
        {"ptab", ELEMENT_TAB},
        {"br", ELEMENT_BREAK},
        {"cr", ELEMENT_BREAK},
        {"noBreakHyphen", ELEMENT_HYPHEN},
        {"del", ELEMENT_HIDDEN},
        {"moveFrom", ELEMENT_HIDDEN},
        {"Fallback", ELEMENT_HIDDEN}, /* the same again, for older programs */
        {"txbxContent", ELEMENT_ASIDE},
        {"rt", ELEMENT_ASIDE},
        {"rPh", ELEMENT_ASIDE},
        {"si", ELEMENT_PARAGRAPH},
        {"is", ELEMENT_PARAGRAPH},
        {"sheet", ELEMENT_NAMED},
        {"v", ELEMENT_TEXT_PARAGRAPH},
        {"text", ELEMENT_TEXT_PARAGRAPH},
        {NULL, ELEMENT_OTHER},
    };
    /* The value of such a cell is only the number of a shared string. */
    if (!strcmp(name, "c") && !strcmp(xml_attribute(attributes, "t"), "s"))
        return ELEMENT_HIDDEN;
    return role_by_name(roles, name);
}

static bool is_match(const char *pattern, const char *name) {
    return fnmatch(pattern, name, FNM_PATHNAME) == 0;
}

bool is_docx(const struct zip *zip) {
    for (size_t i = 0; i < zip_count(zip); i++) {
        const char *name = zip_name(zip, i);
        if (is_match(parts[0].pattern, name) || !strcmp(name, "ppt/presentation.xml") ||
            !strcmp(name, "xl/workbook.xml"))
            return true;
    }
    return false;
}

static int compare_names(const void *a, const void *b) {
    return strverscmp(*(const char *const *)a, *(const char *const *)b);
}

static int read_part(struct reading *reading, struct zip *zip, struct part part) {
    VECTOR(const char *) names = {0};
    for (size_t i = 0; i < zip_count(zip); i++) {
        if (is_match(part.pattern, zip_name(zip, i)))
            vector_push(&names, zip_name(zip, i));
    }
    if (names.count)
        qsort((void *)names.items, names.count, sizeof(char *), compare_names);
    bool is_numbered = part.place && strchr(part.place, ' ');
    int status = 0;
    for (size_t i = 0; status == 0 && i < names.count; i++) {
        AUTO_FREE char *numbered = is_numbered ? xasprintf("%s%zu", part.place, i + 1) : NULL;
        status = paragraphs_write(reading, zip, names.items[i], docx_role_of,
                                  numbered ? numbered : part.place);
    }
    free((void *)names.items);
    return status;
}

static int read_embedded(struct reading *reading, struct zip *zip, const char *name) {
    AUTO_BUFFER struct buffer file = {0};
    int status = zip_read_member(zip, name, &file);
    if (status < 0)
        return package_forgive(reading, name, status);
    return reading_descend_bytes(reading, buffer_bytes(&file), (struct clues){.member = name});
}

int docx_read(struct reading *reading, struct zip *zip) {
    int status = 0;
    for (size_t i = 0; status == 0 && i < COUNT_OF(parts); i++)
        status = read_part(reading, zip, parts[i]);
    for (size_t i = 0; status == 0 && i < zip_count(zip); i++) {
        const char *name = zip_name(zip, i);
        if (is_match("*/embeddings/*", name) || is_match("word/afchunk*", name))
            status = read_embedded(reading, zip, name);
    }
    return status;
}

static bool recognises(struct bytes head) {
    static const char *const starts[] = {
        "[Content_Types].xml", "_rels/", "docProps/", "word/", "ppt/", "xl/"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        if (package_starts_with(head, starts[i]))
            return true;
    }
    return false;
}

const struct kind docx_kind = {
    .name = "Office Open XML",
    .family = FAMILY_DOCUMENT,
    .recognises = recognises,
    .read = package_read,
    .prepare = package_prepare,
};
