/* Manual pages, line by line, as a terminal would show them. Macros that a page defines are not
 * run: a call shows its arguments. */
#include "fs/kinds/mdoc.h"

static const char alternating_names[] = " BR IR BI RB RI IB ";
static const char definition_names[] = " de de1 am am1 ig ";

/* Macros whose arguments are no text. Those of all requests, whose names are small, are none. */
static const char silent_names[] =
    " TP PP RS RE LP P HP TQ PD IX Vb Ve Sp EX EE DT UC AT INDENT UNINDENT Pp Bl El Bd Ed Bk Ek Bf"
    " Ef Rs Re Os Ex Rv Tg ";

static bool has_line(struct bytes head, size_t start, const char *line) {
    return has_at(head, start, line + 1) || find_from(head, start, line) < head.length;
}

static bool recognises(struct bytes head) {
    size_t at = markup_start(head);
    bool is_roff = has_at(head, at, ".") || has_at(head, at, "'\\\"") || has_at(head, at, "'.\\") ||
                   has_at(head, at, "'''") || has_at(head, at, "\\\"");
    /* Two dots start reStructuredText. */
    if (!is_roff || has_at(head, at, ".. "))
        return false;
    return has_line(head, at, "\n.TH ") || has_line(head, at, "\n.SH ") ||
           has_line(head, at, "\n.Dt ") || has_line(head, at, "\n.Sh ");
}

enum truth { TRUTH_UNKNOWN, TRUTH_TRUE, TRUTH_FALSE };
enum table_part { TABLE_NONE, TABLE_FORMAT, TABLE_DATA };

struct page {
    struct roff roff;
    struct mdoc mdoc;
    size_t next;              /* where the next line starts */
    struct buffer conditions; /* the enum truth of each .ie that awaits its .el */
    enum table_part table;
    char cell_separator[2];
    bool in_text_cell;
};

static bool is_control(const struct page *page, struct roff_part line) {
    struct bytes text = roff_bytes(&page->roff, line);
    return has_at(text, 0, ".") || has_at(text, 0, "'");
}

static bool is_named(struct bytes name, const char *wanted) {
    return bytes_equal(name, bytes_of(wanted));
}

/* Takes the name from a line that starts with a control character. */
static struct bytes take_name(const struct page *page, struct roff_part *line) {
    struct bytes text = part_of(page->roff.showing.source, 0, line->to);
    size_t from = skip_blanks(text, line->from + 1);
    size_t to = from;
    while (!is_markup_blank(byte_at(text, to)) && text.data[to] != '\\')
        to++;
    line->from = to;
    return part_of(text, from, to);
}

static struct roff_part take_line(struct page *page) {
    return roff_line(&page->roff, page->next, &page->next);
}

static bool has_more(const struct page *page) {
    return page->next < page->roff.showing.source.length;
}

static void end_line(struct page *page) {
    if (!page->roff.joins_next_line)
        show_separation(&page->roff.showing, SEPARATION_LINE);
    page->roff.joins_next_line = false;
}

static void skip_definition(struct page *page, struct bytes request, struct roff_part rest) {
    struct roff_part word;
    if (!is_named(request, "ig"))
        roff_argument(&page->roff, &rest, &word);
    bool has_own_end = roff_argument(&page->roff, &rest, &word);
    struct bytes end = has_own_end ? roff_bytes(&page->roff, word) : bytes_of(".");
    while (has_more(page)) {
        struct roff_part line = take_line(page);
        if (is_control(page, line) && bytes_equal(take_name(page, &line), end))
            return;
    }
}

static void define_string(struct page *page, struct roff_part rest) {
    struct roff_part name;
    if (!roff_argument(&page->roff, &rest, &name))
        return;
    roff_skip_spaces(&page->roff, &rest);
    rest.from += has_at(roff_bytes(&page->roff, rest), 0, "\"");
    /* pod2man makes this dash from a letter that it has told the formatter to translate. */
    if (!is_named(roff_bytes(&page->roff, name), "--"))
        roff_define(&page->roff, roff_bytes(&page->roff, name), rest);
}

static enum truth opposite(enum truth truth) {
    if (truth == TRUTH_UNKNOWN)
        return truth;
    return truth == TRUTH_TRUE ? TRUTH_FALSE : TRUTH_TRUE;
}

static size_t end_of_condition(struct bytes text, size_t at) {
    uint8_t first = byte_at(text, at);
    if (first == '\'' || first == '"') {
        const char *quote = first == '"' ? "\"" : "'";
        return find_after(text, find_after(text, at + 1, quote), quote);
    }
    if (first && strchr("ntvoe", first))
        return at + 1;
    if (first && strchr("drcmFS", first))
        at = skip_blanks(text, at + 1);
    while (!is_markup_blank(byte_at(text, at)) && !has_at(text, at, "\\{"))
        at++;
    return at;
}

/* Only the tests for a terminal and for groff are decided. Both branches of any other are shown. */
static enum truth take_condition(const struct page *page, struct roff_part *rest) {
    roff_skip_spaces(&page->roff, rest);
    struct bytes text = part_of(page->roff.showing.source, 0, rest->to);
    bool is_negated = has_at(text, rest->from, "!");
    size_t from = rest->from + is_negated;
    rest->from = end_of_condition(text, from);
    struct bytes condition = part_of(text, from, rest->from);
    enum truth truth = TRUTH_UNKNOWN;
    if (is_listed(" n 1 \\n(.g \\n[.g] ", condition))
        truth = TRUTH_TRUE;
    else if (is_listed(" t v 0 ", condition))
        truth = TRUTH_FALSE;
    return is_negated ? opposite(truth) : truth;
}

static void skip_branch(struct page *page, struct roff_part line) {
    for (long depth = 0;; line = take_line(page)) {
        struct bytes text = roff_bytes(&page->roff, line);
        for (size_t at = 0; (at = find_after(text, at, "\\")) < text.length; at++)
            depth += (text.data[at] == '{') - (text.data[at] == '}');
        if (depth <= 0 || !has_more(page))
            return;
    }
}

/* Leaves in `rest` what is to be read as a line. */
static void enter_branch(struct page *page, struct bytes request, struct roff_part *rest) {
    struct buffer *conditions = &page->conditions;
    enum truth truth = TRUTH_UNKNOWN;
    if (!is_named(request, "el"))
        truth = take_condition(page, rest);
    else if (conditions->length)
        truth = opposite(conditions->data[--conditions->length]);
    if (is_named(request, "ie"))
        buffer_push(conditions, (uint8_t)truth);
    if (truth == TRUTH_FALSE) {
        skip_branch(page, *rest);
        rest->from = rest->to;
    }
    roff_skip_spaces(&page->roff, rest);
    rest->from += has_at(roff_bytes(&page->roff, *rest), 0, "\\{") ? 2 : 0;
    roff_skip_spaces(&page->roff, rest);
}

static void show_arguments(struct page *page, struct roff_part rest, size_t most,
                           enum separation between) {
    struct roff_part word;
    size_t count = 0;
    for (; count < most && roff_argument(&page->roff, &rest, &word); count++) {
        show_separation(&page->roff.showing, count ? between : SEPARATION_NONE);
        roff_show(&page->roff, word);
    }
    if (count)
        end_line(page);
}

/* An address stands for a link's text only if there is none. */
static void show_link(struct page *page, struct roff_part rest) {
    struct bytes source = page->roff.showing.source;
    if (has_at(source, page->next, ".UE") || has_at(source, page->next, ".ME"))
        show_arguments(page, rest, 1, SEPARATION_NONE);
}

static bool run_table_macro(struct page *page, struct bytes name) {
    if (!is_listed(" TS T& TE ", name))
        return false;
    if (is_named(name, "TS"))
        page->cell_separator[0] = '\t';
    page->table = is_named(name, "TE") ? TABLE_NONE : TABLE_FORMAT;
    page->in_text_cell = false;
    return true;
}

static void run_macro(struct page *page, struct bytes name, struct roff_part rest) {
    struct roff_part whole = {.from = rest.from - name.length, .to = rest.to};
    if (is_listed(alternating_names, name))
        show_arguments(page, rest, SIZE_MAX, SEPARATION_NONE);
    else if (is_listed(silent_names, name) || run_table_macro(page, name))
        show_separation(&page->roff.showing, SEPARATION_LINE);
    else if (is_named(name, "IP"))
        show_arguments(page, rest, 1, SEPARATION_NONE);
    else if (is_listed(" UR MT ", name))
        show_link(page, rest);
    else if (mdoc_show(&page->mdoc, &page->roff, whole))
        end_line(page);
    else
        show_arguments(page, rest, SIZE_MAX, SEPARATION_SPACE);
}

static void run_request(struct page *page, struct bytes name, struct roff_part rest) {
    if (is_listed(definition_names, name))
        skip_definition(page, name, rest);
    else if (is_listed(" ds ds1 ", name))
        define_string(page, rest);
    else if (is_listed(" br sp bp ti in nf fi ce ", name))
        show_separation(&page->roff.showing, SEPARATION_LINE);
}

/* The options and formats of a table end with a full stop. */
static void read_table_format(struct page *page, struct bytes line) {
    size_t at = find_from(line, 0, "tab");
    at = skip_blanks(line, MIN(at + 3, line.length));
    if (has_at(line, at, "(") && byte_at(line, at + 1) < 0x80 && has_at(line, at + 2, ")"))
        page->cell_separator[0] = (char)MAX(line.data[at + 1], '\t');
    size_t end = markup_end(line);
    if (end && line.data[end - 1] == '.')
        page->table = TABLE_DATA;
}

static void show_row(struct page *page, struct roff_part row) {
    struct bytes text = part_of(page->roff.showing.source, 0, row.to);
    for (size_t at = row.from; at < row.to;) {
        struct roff_part cell = {.from = at, .to = find_from(text, at, page->cell_separator)};
        struct bytes content = roff_bytes(&page->roff, cell);
        page->in_text_cell = is_named(content, "T{");
        if (!is_listed(" T{ T} _ = ", content))
            roff_show(&page->roff, cell);
        show_separation(&page->roff.showing, SEPARATION_SPACE);
        at = cell.to + 1;
    }
}

static void show_text_line(struct page *page, struct roff_part line) {
    struct bytes text = roff_bytes(&page->roff, line);
    if (page->table == TABLE_FORMAT)
        read_table_format(page, text);
    else if (page->table == TABLE_DATA && (!page->in_text_cell || has_at(text, 0, "T}")))
        show_row(page, line);
    else
        roff_show(&page->roff, line);
    end_line(page);
}

static void read_line(struct page *page, struct roff_part line) {
    while (is_control(page, line)) {
        struct bytes name = take_name(page, &line);
        if (is_listed(" if ie el ", name)) {
            enter_branch(page, name, &line);
        } else if (is_named(name, "nop")) {
            roff_skip_spaces(&page->roff, &line);
        } else {
            if (!name.length && page->table == TABLE_FORMAT && line.from == line.to)
                page->table = TABLE_DATA;
            else if (byte_at(name, 0) >= 'a' && name.length > 1)
                run_request(page, name, line);
            else if (name.length)
                run_macro(page, name, line);
            return;
        }
        if (line.from == line.to)
            return;
    }
    show_text_line(page, line);
}

static int show(UNUSED struct reading *reading, struct bytes source, struct visible_text *visible) {
    roff_string_vector strings = {0};
    struct page page = {
        .roff = {.showing = {.source = source, .visible = visible}, .strings = &strings},
        .next = markup_start(source),
        .cell_separator = "\t",
    };
    while (has_more(&page))
        read_line(&page, take_line(&page));
    show_end(&page.roff.showing);
    vector_free(&strings);
    buffer_free(&page.conditions);
    return 0;
}

const struct kind man_kind = {
    .name = "manual page",
    .family = FAMILY_MARKUP,
    .media_type = "text/troff",
    .recognises = recognises,
    .show = show,
};
