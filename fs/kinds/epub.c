/* EPUB: the visible text of its chapters, in the order of its spine, and then of its other pages.
 */
#include "codec/text/content.h"
#include "fs/kinds/html.h"
#include "fs/kinds/markup.h"
#include "fs/kinds/package.h"
#include "fs/kinds/paragraphs.h"
#include "fs/kinds/xml_parser.h"

#define CONTAINER "META-INF/container.xml"
#define ENCRYPTION "META-INF/encryption.xml"

/* Each is looked for among all the others. */
enum { ITEMS_MAX = 50000 };

struct item {
    char *id, *member;
    bool is_page, is_encrypted, is_read;
};

struct book {
    struct reading *reading;
    struct zip *zip;
    char *package; /* the member that lists the others */
    VECTOR(struct item) items;
    VECTOR(size_t) spine;
};

static void append_unescaped(struct buffer *path, const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        int high = text[i] == '%' && i + 2 < length ? hex_digit_value((uint8_t)text[i + 1]) : -1;
        int low = high < 0 ? -1 : hex_digit_value((uint8_t)text[i + 2]);
        buffer_push(path, low < 0 ? (uint8_t)text[i] : (uint8_t)(high * 16 + low));
        i += low < 0 ? 0 : 2;
    }
}

static void drop_last_name(struct buffer *path) {
    while (path->length && path->data[--path->length] != '/') {
    }
}

/* The member that a URL in the member `base` leads to. */
static char *resolve(const char *base, const char *url) {
    struct buffer path = {0};
    buffer_puts(&path, *url == '/' ? "" : base);
    drop_last_name(&path);
    while (*url && *url != '#') {
        size_t length = strcspn(url, "/#");
        if (length == 2 && !strncmp(url, "..", 2)) {
            drop_last_name(&path);
        } else if (length > 1 || (length && *url != '.')) {
            buffer_puts(&path, path.length ? "/" : "");
            append_unescaped(&path, url, length);
        }
        url += length + (url[length] == '/');
    }
    return buffer_string(&path);
}

static int on_container(void *opaque, const char *name, const char **attributes) {
    struct book *book = opaque;
    if (!book->package && !strcmp(name, "rootfile"))
        book->package = resolve("", xml_attribute(attributes, "full-path"));
    return 0;
}

static int add_to_spine(struct book *book, const char *id) {
    for (size_t i = 0; i < book->items.count; i++) {
        if (!strcmp(book->items.items[i].id, id)) {
            vector_push(&book->spine, i);
            return 0;
        }
    }
    reading_note(book->reading, "%s: its spine names an item that it lacks", book->package);
    return 0;
}

static int on_package(void *opaque, const char *name, const char **attributes) {
    struct book *book = opaque;
    if (book->items.count > ITEMS_MAX || book->spine.count > ITEMS_MAX)
        return fail(EINVAL, "it has more than %d items", ITEMS_MAX);
    if (!strcmp(name, "itemref"))
        return add_to_spine(book, xml_attribute(attributes, "idref"));
    if (!strcmp(name, "item")) {
        struct item item = {
            .id = xstrdup(xml_attribute(attributes, "id")),
            .member = resolve(book->package, xml_attribute(attributes, "href")),
            .is_page = !strcmp(xml_attribute(attributes, "media-type"), "application/xhtml+xml"),
        };
        vector_push(&book->items, item);
    }
    return 0;
}

/* Many books encrypt only their fonts. */
static int on_encryption(void *opaque, const char *name, const char **attributes) {
    struct book *book = opaque;
    if (strcmp(name, "CipherReference") != 0)
        return 0;
    AUTO_FREE char *member = resolve("", xml_attribute(attributes, "URI"));
    vector_each (item, &book->items)
        item->is_encrypted |= !strcmp(item->member, member);
    return 0;
}

static int parse_member(struct book *book, const char *name, struct xml_handlers handlers) {
    AUTO_BUFFER struct buffer xml = {0};
    int status = zip_read_member(book->zip, name, &xml);
    if (status == 0)
        status = xml_parse(buffer_bytes(&xml), &handlers, book);
    return package_forgive(book->reading, name, status);
}

static int find_chapters(struct book *book) {
    int status = parse_member(book, CONTAINER, (struct xml_handlers){.start = on_container});
    if (status == 0 && book->package)
        status = parse_member(book, book->package, (struct xml_handlers){.start = on_package});
    if (status == 0 && package_has(book->zip, ENCRYPTION))
        status = parse_member(book, ENCRYPTION, (struct xml_handlers){.start = on_encryption});
    return status;
}

static int write_ruby(struct reading *reading, struct bytes source) {
    struct visible_text ruby = {0};
    int status = html_show_ruby(reading, source, &ruby);
    if (status == 0 && ruby.text.length)
        status = reading_write(reading, buffer_bytes(&ruby.text));
    visible_free(&ruby);
    return status;
}

static int write_chapter(struct reading *reading, struct bytes raw, const char *place) {
    enum content content = content_sniff(part_of(raw, 0, MIN(raw.length, SNIFF_BYTES)));
    if (content == CONTENT_BINARY)
        return fail(EINVAL, "it is not text");
    AUTO_BUFFER struct buffer source = {0};
    decode_text(content_decoder(content, NULL, raw), raw, &source);
    struct visible_text visible = {0};
    int status = html_show(reading, buffer_bytes(&source), &visible);
    if (status == 0)
        status = reading_mark_place(reading, place);
    /* Without the parser, the markup is better than nothing. */
    if (status == 0)
        status =
            reading_write(reading, buffer_bytes(visible.edits.count ? &visible.text : &source));
    visible_free(&visible);
    return status < 0 ? status : write_ruby(reading, buffer_bytes(&source));
}

static int read_chapter(struct book *book, const struct item *item, const char *place) {
    AUTO_BUFFER struct buffer raw = {0};
    int status = zip_read_member(book->zip, item->member, &raw);
    if (status == 0 && raw.length)
        status = write_chapter(book->reading, buffer_bytes(&raw), place);
    return package_forgive(book->reading, item->member, status);
}

static enum element_role metadata_role_of(const char *name, UNUSED const char **attributes) {
    bool is_wanted = is_listed_in_any_case(" title creator description ", bytes_of(name));
    return is_wanted ? ELEMENT_TEXT_PARAGRAPH : ELEMENT_OTHER;
}

static int read_chapters(struct book *book) {
    size_t encrypted = 0;
    int status =
        paragraphs_write(book->reading, book->zip, book->package, metadata_role_of, "metadata");
    for (size_t i = 0; status == 0 && i < book->spine.count; i++) {
        struct item *item = &book->items.items[book->spine.items[i]];
        AUTO_FREE char *place = xasprintf("chapter %zu", i + 1);
        if (item->is_encrypted)
            encrypted++;
        else if (!item->is_read)
            status = read_chapter(book, item, place);
        item->is_read = true;
    }
    /* The table of contents is often such a page. */
    vector_each (item, &book->items)
        if (status == 0 && item->is_page && !item->is_read && !item->is_encrypted)
            status = read_chapter(book, item, item->member);
    if (encrypted)
        reading_note(book->reading, "chapters are encrypted by DRM: %zu of %zu", encrypted,
                     book->spine.count);
    return status;
}

bool is_epub(const struct zip *zip) {
    return package_has(zip, CONTAINER);
}

int epub_read(struct reading *reading, struct zip *zip) {
    struct book book = {.reading = reading, .zip = zip};
    int status = find_chapters(&book);
    if (status == 0)
        status = book.spine.count ? read_chapters(&book) : zip_descend(zip);
    vector_each (item, &book.items) {
        free(item->id);
        free(item->member);
    }
    vector_free(&book.items);
    vector_free(&book.spine);
    free(book.package);
    return status;
}

static bool recognises(struct bytes head) {
    return package_has_type(head, "application/epub+zip") || package_starts_with(head, CONTAINER);
}

const struct kind epub_kind = {
    .name = "EPUB",
    .family = FAMILY_DOCUMENT,
    .recognises = recognises,
    .read = package_read,
    .prepare = package_prepare,
};
