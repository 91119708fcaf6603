/* HTML and XHTML. The parser says which parts are text; the tags between say what parts them. */
#include "fs/kinds/html.h"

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
static const char object_names[] = " img input object embed video audio canvas ";

/* The attributes whose values are meant for people. */
static const char prose_names[] = " alt title value content placeholder label aria-label summary ";

struct page {
    struct showing showing;
    struct entities entities;
    size_t last_break; /* in the visible text */
};

static size_t show_entity(void *opaque, struct bytes text, size_t at) {
    struct page *page = opaque;
    const struct entity *entity = html_entity(&page->entities, part_of(text, at, text.length));
    show_instead(&page->showing, at, at + entity->length,
                 (struct bytes){entity->text, entity->text_length});
    return at + entity->length;
}

static void end_block(struct page *page) {
    show_break(&page->showing, show_entity, page);
    page->last_break = page->showing.visible->text.length;
}

static size_t pass_attributes(struct page *page, struct bytes text, size_t at) {
    for (struct attribute attribute; next_attribute(text, &at, &attribute);) {
        if (is_listed_in_any_case(prose_names, attribute.name))
            hold_value(&page->showing, attribute);
    }
    return at;
}

/* Passes the tag or comment at `at`. Returns `at` if the "<" there starts none. */
static size_t pass_tag(struct page *page, struct bytes text, size_t at) {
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
    size_t end = pass_attributes(page, text, name_at + name.length);
    if (page->last_break == page->showing.visible->text.length ||
        is_listed_in_any_case(block_names, name))
        end_block(page);
    else if (is_listed_in_any_case(object_names, name))
        show_separation(&page->showing, SEPARATION_SPACE);
    return end;
}

static void pass_markup(struct page *page, size_t at, size_t to) {
    struct bytes text = part_of(page->showing.source, 0, to);
    while (at < to) {
        if (is_markup_blank(text.data[at]))
            show_separation(&page->showing, SEPARATION_SPACE);
        size_t end = text.data[at] == '<' ? pass_tag(page, text, at) : at;
        at = MAX(end, at + 1);
    }
}

static void show_span(struct page *page, struct html_span span) {
    struct bytes text = part_of(page->showing.source, 0, span.to);
    size_t shown = span.from;
    for (size_t at = span.from; at < span.to; at = MAX(at + 1, shown)) {
        uint8_t byte = text.data[at];
        if (byte != '&' && (byte != '<' || span.is_literal))
            continue;
        show_text(&page->showing, shown, at);
        shown = byte == '&' ? show_entity(page, text, at) : pass_tag(page, text, at);
    }
    show_text(&page->showing, shown, span.to);
}

static void show_spans(struct page *page, bool of_ruby) {
    struct bytes source = page->showing.source;
    html_span_vector spans = {0};
    size_t done = markup_start(source);
    for (size_t parsed = done; parsed < source.length;) {
        parsed = html_parse_stretch(source, parsed, &spans);
        vector_each (span, &spans) {
            span->from = MAX(span->from, done);
            if (!of_ruby)
                pass_markup(page, done, span->from);
            if (span->is_ruby == of_ruby)
                show_span(page, *span);
            if (of_ruby)
                show_separation(&page->showing, SEPARATION_SPACE);
            done = MAX(done, span->to);
        }
    }
    vector_free(&spans);
    if (!of_ruby)
        pass_markup(page, done, source.length);
}

static int show_page(struct reading *reading, struct bytes source, struct visible_text *visible,
                     bool of_ruby) {
    if (!html_parser_load(reading))
        return 0;
    AUTO_FREE struct page *page = xcalloc(1, sizeof *page);
    page->showing = (struct showing){.source = source, .visible = visible};
    show_spans(page, of_ruby);
    end_block(page);
    show_end(&page->showing);
    return 0;
}

int html_show(struct reading *reading, struct bytes source, struct visible_text *visible) {
    return show_page(reading, source, visible, false);
}

int html_show_ruby(struct reading *reading, struct bytes source, struct visible_text *visible) {
    return find_from(source, 0, "<ruby") < source.length ? show_page(reading, source, visible, true)
                                                         : 0;
}

const struct kind html_kind = {
    .name = "HTML",
    .family = FAMILY_MARKUP,
    .media_type = "text/html",
    .recognises = html_recognises,
    .show = html_show,
    .prepare = html_parser_prepare,
};
