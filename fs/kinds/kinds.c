#include "fs/kinds/kinds.h"

#include <strings.h>

#include "codec/text/content.h"

extern const struct kind gzip_kind, zstd_kind, xz_kind, bzip2_kind, lz4_kind;
extern const struct kind zip_kind, tar_kind, pdf_kind;
extern const struct kind docx_kind, odt_kind, epub_kind, html_kind, xml_kind, man_kind;
extern const struct kind mail_kind, mbox_kind;

/* The first that recognises a head has it, so a special case comes before the general one. */
/* clang-format off */
static const struct kind *const kinds[] = {
    &tar_kind, /* it starts with a name, which may look like anything */
    &gzip_kind,
    &zstd_kind,
    &xz_kind,
    &bzip2_kind,
    &lz4_kind,
    &pdf_kind,
    &docx_kind,
    &odt_kind,
    &epub_kind,
    &zip_kind,
    &cr_lines_kind,
    &mbox_kind,
    &mail_kind,
    &html_kind,
    &xml_kind,
    &man_kind,
};
/* clang-format on */

/* Markup starts with a byte order mark or with ASCII, so two bytes rule out most files. */
static bool may_be_wide_markup(struct bytes head) {
    return head.length >= 4 &&
           ((head.data[0] >= 0xfe && head.data[1] >= 0xfe) || !head.data[0] != !head.data[1]);
}

static const struct kind *wide_markup_of(struct bytes head) {
    enum { JUDGED_BYTES = 8192 };
    head.length = MIN(head.length, JUDGED_BYTES);
    enum content content = content_sniff(head);
    if (content != CONTENT_UTF16LE && content != CONTENT_UTF16BE)
        return NULL;
    AUTO_BUFFER struct buffer text = {0};
    decode_text(content_decoder(content, NULL, head), head, &text);
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i]->family == FAMILY_MARKUP && kinds[i]->recognises(buffer_bytes(&text)))
            return kinds[i];
    return NULL;
}

const struct kind *kind_of(struct bytes head) {
    if (!head.length)
        return NULL;
    head.length = MIN(head.length, SNIFF_BYTES);
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i]->recognises(head))
            return kinds[i];
    return may_be_wide_markup(head) ? wide_markup_of(head) : NULL;
}

const struct kind *kind_of_media_type(const char *media_type) {
    for (size_t i = 0; media_type && i < COUNT_OF(kinds); i++)
        if (kinds[i]->media_type && strcasecmp(kinds[i]->media_type, media_type) == 0)
            return kinds[i];
    return NULL;
}

_Static_assert(COUNT_OF(kinds) <= 32, "a kind_set has a bit for each");

kind_set kind_set_of(const struct kind *kind) {
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i] == kind)
            return (kind_set)1 << i;
    return 0;
}

void kinds_prepare(kind_set wanted) {
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (wanted >> i & 1 && kinds[i]->prepare)
            kinds[i]->prepare();
}
