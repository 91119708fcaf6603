#include "codec/text/escape_finder.h"

#include "codec/text/json.h"
#include "codec/text/url.h"

/* A character that starts escapes, and the next place that has it. */
struct lead {
    char character;
    size_t next;
};

struct finder {
    struct bytes text;
    struct decoder decoder;
    struct lead leads[3];
    size_t lead_count;
    struct url_context url;
    struct json_walk json; /* its string is empty if it has found none */
};

static struct characters characters_at(const struct finder *finder, size_t at) {
    return (struct characters){.text = finder->text, .decoder = finder->decoder, .at = at};
}

/* Where the line starts that holds `at`, but not before `floor`. */
static size_t line_start(const struct finder *finder, size_t floor, size_t at) {
    if (!charset_is_wide(finder->decoder.charset)) {
        const uint8_t *newline = memrchr(finder->text.data + floor, '\n', at - floor);
        return newline ? (size_t)(newline - finder->text.data) + 1 : floor;
    }
    for (struct characters in = characters_at(finder, at); in.at > floor; at = in.at)
        if (characters_back(&in) == '\n')
            return at;
    return floor;
}

/* The first start of a character from `at` on, given that `from` is one. */
static size_t step_to(const struct finder *finder, size_t from, size_t at) {
    struct characters in = characters_at(finder, line_start(finder, from, at));
    while (in.at < at)
        characters_next(&in);
    return in.at;
}

static size_t find_character(const struct finder *finder, size_t from, char wanted) {
    struct bytes text = finder->text;
    for (const uint8_t *found;
         from < text.length && (found = memchr(text.data + from, wanted, text.length - from));) {
        size_t at = (size_t)(found - text.data);
        if (charset_is_wide(finder->decoder.charset)) {
            if (characters_peek(characters_at(finder, at / 2 * 2)) == wanted)
                return at / 2 * 2;
            from = at / 2 * 2 + 2;
            continue;
        }
        /* In Shift JIS and its like, a character may end with the byte of a backslash. */
        bool may_be_inside = finder->decoder.charset == CHARSET_LEGACY && wanted == '\\';
        from = may_be_inside ? step_to(finder, from, at) : at;
        if (from == at)
            return at;
    }
    return text.length;
}

static void add_lead(struct finder *finder, unsigned kinds, char character) {
    if (finder->decoder.escapes & kinds)
        finder->leads[finder->lead_count++] =
            (struct lead){character, find_character(finder, 0, character)};
}

/* The first from `from` on, or NULL. */
static const struct lead *next_lead(struct finder *finder, size_t from) {
    const struct lead *first = NULL;
    for (struct lead *lead = finder->leads; lead < finder->leads + finder->lead_count; lead++) {
        if (lead->next < from)
            lead->next = find_character(finder, from, lead->character);
        if (lead->next < (first ? first->next : finder->text.length))
            first = lead;
    }
    return first;
}

/* Takes the walk to the line that holds `at`, unless it is there. */
static void enter_line(struct finder *finder, size_t at) {
    struct json_walk *walk = &finder->json;
    size_t start = line_start(finder, walk->in.at, at);
    if (start && start == walk->in.at)
        return;
    *walk = (struct json_walk){.in = characters_at(finder, start)};
    if (finder->decoder.escapes & ESCAPES_JSON_IN_LINES)
        json_expect_line(walk);
}

static bool is_in_json_string(struct finder *finder, size_t at) {
    struct json_walk *walk = &finder->json;
    if (at < walk->in.at)
        return at >= walk->string_start;
    enter_line(finder, at);
    /* This spares the walk for nearly all backslashes of source code. */
    if (!walk->depth && !memchr(finder->text.data + walk->in.at, '{', at - walk->in.at)) {
        walk->in.at = at;
        return false;
    }
    while (walk->in.at <= at)
        if (!json_next_string(walk))
            walk->string_start = walk->in.at;
    return at >= walk->string_start;
}

static bool take_escape(struct finder *finder, struct lead lead, struct escape *escape) {
    if (!escape_at(finder->text, lead.next, finder->decoder, READ_JSON, escape))
        return false;
    if (lead.character == '%') {
        bool is_in_url = url_has_escape(&finder->url, characters_at(finder, lead.next));
        escape->context = (uint32_t)finder->url.start;
        return is_in_url;
    }
    if (lead.character == '\\' && !(finder->decoder.escapes & ESCAPES_JSON)) {
        bool is_in_json = is_in_json_string(finder, lead.next);
        escape->context = (uint32_t)finder->json.start;
        return is_in_json;
    }
    return true;
}

/* An escaped blank or full stop ends a URL, as a written one does. */
static void note_blank(struct finder *finder, struct escape escape) {
    size_t end = escape.start + escape.length;
    if (escape.reading == READ_JSON && url_ends_at(escape.character))
        finder->url = (struct url_context){.start = end, .checked = end};
}

void find_escapes(struct bytes text, struct decoder decoder, escape_vector *escapes) {
    struct finder finder = {.text = text, .decoder = decoder};
    add_lead(&finder, ESCAPES_JSON | ESCAPES_JSON_IN_LINES | ESCAPES_JSON_OBJECTS, '\\');
    add_lead(&finder, ESCAPES_TERMINAL, ESCAPE_CHARACTER);
    add_lead(&finder, ESCAPES_PERCENT, '%');
    escapes->count = 0;
    size_t from = 0;
    for (const struct lead *lead; (lead = next_lead(&finder, from));) {
        struct escape escape;
        from = lead->next + (charset_is_wide(decoder.charset) ? 2 : 1);
        if (take_escape(&finder, *lead, &escape)) {
            vector_push(escapes, escape);
            note_blank(&finder, escape);
            from = escape.start + escape.length;
        }
    }
}
