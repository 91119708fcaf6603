/* HTML and XHTML. The parser says which parts are text; the tags between say what parts them. */
#include "fs/kinds/html.h"

#include "codec/text/content.h"
#include "codec/text/unicode.h"
#include "fs/kinds/html_parser.h"
#include "fs/kinds/markup.h"

/* These part words. Any other element runs on, as one that a browser does not know does. */
static const char block_names[] =
    " p div li td tr br th dt dd h1 h2 h3 h4 h5 h6 pre ul ol dl table tbody thead tfoot caption hr"
    " html head body title address article aside blockquote button center details dialog dir"
    " fieldset figcaption figure footer form frame frameset header hgroup iframe legend listing"
    " main menu nav noframes noscript optgroup option plaintext section select summary template"
    " textarea xmp svg text desc math ";

/* These take up room within a line. */
static const char object_names[] = " img input object embed video audio canvas rt ";

static const char document_names[] = " html head body ";
static const char fragment_names[] =
    " p div span a b i em strong font h1 h2 h3 h4 h5 h6 ul ol dl li table pre br hr img center"
    " blockquote meta link title style form header nav main ";

static bool is_tag_listed(const char *list, struct bytes name) {
    uint8_t lower[16];
    if (name.length > sizeof lower)
        return false;
    for (size_t i = 0; i < name.length; i++)
        lower[i] = ascii_lower(name.data[i]);
    return is_listed(list, (struct bytes){lower, name.length});
}

/* Markdown may well start and end with a tag. */
static bool has_markdown(struct bytes head) {
    static const char *const signs[] = {"\n# ", "\n## ", "\n### ", "\n```", "](http"};
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (find_from(head, 0, signs[i]) < head.length)
            return true;
    }
    return false;
}

bool html_is_fragment_start(struct bytes name) {
    return is_tag_listed(fragment_names, name);
}

static bool is_fragment(struct bytes head, struct bytes name) {
    if (!html_is_fragment_start(name))
        return false;
    bool may_go_on = head.length >= SNIFF_BYTES / 2;
    return (may_go_on || head.data[markup_end(head) - 1] == '>') && !has_markdown(head);
}

static bool recognises(struct bytes head) {
    size_t start = markup_start(head);
    if (byte_at(head, start) != '<')
        return false;
    size_t at = skip_prolog(head, start);
    if (byte_at(head, at) != '<')
        return false;
    struct bytes name = element_name_at(head, at + 1);
    if (is_tag_listed(" !doctype ", name))
        return is_tag_listed(" html ",
                             element_name_at(head, skip_blanks(head, at + 1 + name.length)));
    if (has_at(head, start, "<?xml"))
        return is_tag_listed(" html ", name);
    return is_tag_listed(document_names, name) || is_fragment(head, name);
}

struct page {
    struct showing showing;
    struct entities entities;
};

/* A quote counts only at the start of a value. */
static size_t end_of_tag(struct bytes text, size_t at) {
    while (at < text.length && text.data[at] != '>') {
        if (text.data[at++] != '=')
            continue;
        at = skip_blanks(text, at);
        if (has_at(text, at, "\"") || has_at(text, at, "'"))
            at = find_after(text, at + 1, text.data[at] == '"' ? "\"" : "'");
    }
    return MIN(at + 1, text.length);
}

/* Passes the tag or comment at `at`. Returns `at` if the "<" there starts none. */
static size_t pass_tag(struct showing *showing, struct bytes text, size_t at) {
    if (has_at(text, at, "<!--"))
        return find_after(text, at + 2, "-->");
    if (has_at(text, at, "<![CDATA["))
        return at + strlen("<![CDATA[");
    if (has_at(text, at, "<!") || has_at(text, at, "<?"))
        return find_after(text, at, ">");
    size_t name_at = at + (has_at(text, at, "</") ? 2 : 1);
    if (!is_ascii_letter(byte_at(text, name_at)))
        return at;
    struct bytes name = element_name_at(text, name_at);
    if (is_tag_listed(block_names, name))
        show_separation(showing, SEPARATION_LINE);
    else if (is_tag_listed(object_names, name))
        show_separation(showing, SEPARATION_SPACE);
    return end_of_tag(text, name_at + name.length);
}

static void pass_markup(struct showing *showing, size_t at, size_t to) {
    struct bytes text = part_of(showing->source, 0, to);
    while (at < to) {
        if (is_markup_blank(text.data[at]))
            show_separation(showing, SEPARATION_SPACE);
        size_t end = text.data[at] == '<' ? pass_tag(showing, text, at) : at;
        at = MAX(end, at + 1);
    }
}

/* Returns `at` if the "&" there starts no reference. */
static size_t show_entity(struct page *page, struct bytes text, size_t at) {
    const struct entity *entity = html_entity(&page->entities, part_of(text, at, text.length));
    show_instead(&page->showing, at, at + entity->length,
                 (struct bytes){entity->text, entity->text_length});
    return at + entity->length;
}

static void show_span(struct page *page, struct html_span span) {
    struct bytes text = part_of(page->showing.source, 0, span.to);
    size_t shown = span.from;
    for (size_t at = span.from; at < span.to; at = MAX(at + 1, shown)) {
        uint8_t byte = text.data[at];
        if (byte != '&' && (byte != '<' || span.is_literal))
            continue;
        show_text(&page->showing, shown, at);
        shown = byte == '&' ? show_entity(page, text, at) : pass_tag(&page->showing, text, at);
    }
    show_text(&page->showing, shown, span.to);
}

int html_show(struct reading *reading, struct bytes source, struct visible_text *visible) {
    if (!html_parser_load(reading))
        return 0;
    AUTO_FREE struct page *page = xcalloc(1, sizeof *page);
    page->showing = (struct showing){.source = source, .visible = visible};
    html_span_vector spans = {0};
    size_t done = markup_start(source);
    for (size_t parsed = done; parsed < source.length;) {
        parsed = html_parse_stretch(source, parsed, &spans);
        vector_each (span, &spans) {
            span->from = MAX(span->from, done);
            pass_markup(&page->showing, done, span->from);
            show_span(page, *span);
            done = MAX(done, span->to);
        }
    }
    vector_free(&spans);
    show_end(&page->showing);
    return 0;
}

const struct kind html_kind = {
    .name = "HTML",
    .family = FAMILY_MARKUP,
    .media_type = "text/html",
    .recognises = recognises,
    .show = html_show,
    .prepare = html_parser_prepare,
};
