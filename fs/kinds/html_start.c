/* Whether a text is HTML. Much of that is a template or a fragment, and declares nothing. */
#include "codec/text/content.h"
#include "fs/kinds/html.h"
#include "fs/kinds/markup.h"

/* How far the first tag may be, and how far from it a second sign. */
enum { WORDS_MAX = 2048, SIGNS_MAX = 4096 };

static const char fragment_names[] =
    " p div span a b i em strong font h1 h2 h3 h4 h5 h6 ul ol dl li table pre br hr img center"
    " blockquote meta link title style form header nav main ";

/* XML of other vocabularies starts with these too. */
static const char shared_names[] =
    " script noscript section article aside footer figure details template tr td th thead tbody"
    " tfoot caption dt dd label input button select option textarea fieldset iframe address base"
    " code small sub sup u tt ruby picture video audio ";

static const char telling_names[] =
    " p div span a b i u em strong font h1 h2 h3 h4 h5 h6 ul ol li td th tr pre center script"
    " button ruby body html ";

bool html_is_fragment_start(struct bytes name) {
    return is_listed_in_any_case(fragment_names, name);
}

static struct bytes stretch_at(struct bytes text, size_t at, size_t length) {
    return part_of(text, at, MIN(at + length, text.length));
}

static bool contains(struct bytes text, const char *wanted) {
    return find_from(text, 0, wanted) < text.length;
}

/* Markdown may well start and end with a tag. */
static bool has_markdown(struct bytes head) {
    static const char *const signs[] = {"\n# ", "\n## ", "\n### ", "\n```", "](http"};
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (contains(head, signs[i]))
            return true;
    }
    return has_at(head, 0, "# ");
}

/* XML would have to close it. */
static bool has_open_break(struct bytes text) {
    return (contains(text, "<br>") && !contains(text, "</br>")) ||
           (contains(text, "<BR>") && !contains(text, "</BR>"));
}

static bool has_telling_tag(struct bytes text) {
    for (size_t at = 0; (at = find_after(text, at, "</")) < text.length;) {
        if (is_listed_in_any_case(telling_names, element_name_at(text, at)))
            return true;
    }
    return has_open_break(text) || contains(text, "<br/>") || contains(text, "<br />");
}

static bool starts_document(struct bytes head, size_t at) {
    struct bytes name = element_name_at(head, at + 1);
    if (!is_listed_in_any_case(" !doctype ", name))
        return is_listed_in_any_case(" html head body ", name);
    name = element_name_at(head, skip_blanks(head, at + 1 + name.length));
    return is_listed_in_any_case(" html ", name);
}

static bool starts_known_element(struct bytes head, size_t at) {
    struct bytes name = element_name_at(head, at + 1);
    return html_is_fragment_start(name) || is_listed_in_any_case(shared_names, name);
}

static bool starts_fragment(struct bytes head, size_t at) {
    struct bytes near = stretch_at(head, at, SIGNS_MAX);
    if (html_is_fragment_start(element_name_at(head, at + 1))) {
        bool may_go_on = head.length >= SNIFF_BYTES / 2;
        return may_go_on || head.data[markup_end(head) - 1] == '>' || has_telling_tag(near);
    }
    if (!is_ascii_letter(byte_at(near, 1)) ||
        contains(part_of(near, 0, find_from(near, 0, ">")), "xmlns"))
        return false;
    if (starts_known_element(head, at))
        return has_telling_tag(near);
    return has_open_break(near) && !contains(near, "<![CDATA[");
}

static size_t skip_http_headers(struct bytes head, size_t at) {
    struct bytes near = part_of(head, 0, MIN(at + SIGNS_MAX, head.length));
    size_t end = MIN(find_after(near, at, "\n\n"), find_after(near, at, "\n\r\n"));
    return end < near.length ? end : at;
}

/* Passes one comment, directive of a template, or block of front matter or of headers. */
static size_t skip_foreword(struct bytes head, size_t at) {
    static const char *const brackets[][2] = {{"<!--", "-->"},    {"<?", "?>"},        {"<%", "%>"},
                                              {"{%", "%}"},       {"{{", "}}"},        {"{#", "#}"},
                                              {"---\n", "\n---"}, {"---\r\n", "\n---"}};
    for (size_t i = 0; i < COUNT_OF(brackets); i++) {
        if (byte_at(head, at) == (uint8_t)brackets[i][0][0] && has_at(head, at, brackets[i][0]))
            return find_after(head, at + 2, brackets[i][1]);
    }
    return has_at(head, at, "HTTP/") ? skip_http_headers(head, at) : at;
}

static size_t skip_forewords(struct bytes head, size_t at) {
    for (size_t end; (end = skip_foreword(head, at)) > at;)
        at = skip_blanks(head, end);
    return at;
}

/* Programs and other kinds of markup quote tags, but seldom before any sign of their own. */
static bool is_plain_words(struct bytes text) {
    for (size_t at = 0; at < text.length; at++) {
        uint8_t byte = text.data[at];
        if (byte == '&' && byte_at(text, at + 1) == '#')
            at++;
        else if (strchr("{}[]=#*`\\\"$_|", byte) || has_at(text, at, "//") ||
                 has_at(text, at, "::"))
            return false;
    }
    return true;
}

static bool has_line_that_starts_document(struct bytes near) {
    for (size_t at = 1; (at = find_from(near, at, "<")) < near.length; at++) {
        if (near.data[at - 1] == '\n' && starts_document(near, at))
            return !memchr(near.data, 0, at);
    }
    return false;
}

static bool has_tags_after_words(struct bytes head, size_t at) {
    struct bytes near = stretch_at(head, at, WORDS_MAX);
    size_t tag = find_from(near, 0, "<");
    /* A dot or a quote starts a manual page. */
    if (tag == near.length || near.data[0] == '.' || near.data[0] == '\'')
        return false;
    if (is_plain_words(part_of(near, 0, tag)) &&
        (starts_known_element(head, at + tag) || starts_document(head, at + tag)) &&
        has_telling_tag(stretch_at(head, at + tag, SIGNS_MAX)))
        return true;
    return has_line_that_starts_document(near);
}

bool html_recognises(struct bytes head) {
    size_t start = markup_start(head);
    if (has_at(head, start, "<?xml")) {
        size_t root = skip_prolog(head, start);
        return has_at(head, root, "<") && starts_document(head, root) &&
               !is_listed_in_any_case(" head body ", element_name_at(head, root + 1));
    }
    size_t at = skip_forewords(head, start);
    /* A comment hides whatever follows. */
    if (at == head.length && has_at(head, start, "<!--"))
        return head.length >= WORDS_MAX;
    if (byte_at(head, at) != '<')
        return has_tags_after_words(head, at) && !has_markdown(head);
    return starts_document(head, at) || (starts_fragment(head, at) && !has_markdown(head));
}
