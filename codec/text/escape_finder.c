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
    size_t object_start, object_end; /* the latest object on a line; empty at the end of one */
};

static struct characters characters_at(const struct finder *finder, size_t at) {
    return (struct characters){.text = finder->text, .decoder = finder->decoder, .at = at};
}

/* In Shift JIS and its like, a character may end with the byte of a backslash. */
static size_t step_to(const struct finder *finder, size_t from, char wanted) {
    for (struct characters in = characters_at(finder, from); in.at < in.text.length;) {
        size_t at = in.at;
        if (characters_next(&in) == wanted)
            return at;
    }
    return finder->text.length;
}

static size_t find_character(const struct finder *finder, size_t from, char wanted) {
    struct bytes text = finder->text;
    if (finder->decoder.charset == CHARSET_LEGACY && wanted == '\\')
        return step_to(finder, from, wanted);
    for (const uint8_t *found;
         from < text.length && (found = memchr(text.data + from, wanted, text.length - from));) {
        size_t at = (size_t)(found - text.data);
        if (!charset_is_wide(finder->decoder.charset))
            return at;
        if (characters_peek(characters_at(finder, at / 2 * 2)) == wanted)
            return at / 2 * 2;
        from = at / 2 * 2 + 2;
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

/* Where the line starts that holds `at`, but not before `floor`. */
static size_t line_start(const struct finder *finder, size_t floor, size_t at) {
    for (struct characters in = characters_at(finder, at); in.at > floor; at = in.at)
        if (characters_back(&in) == '\n')
            return at;
    return floor;
}

static bool is_in_object(struct finder *finder, size_t at) {
    if (at >= finder->object_end) {
        struct characters in = characters_at(finder, line_start(finder, finder->object_end, at));
        while (in.at <= at && json_next_object(&in, &finder->object_start))
            continue;
        finder->object_end = in.at;
    }
    return at >= finder->object_start;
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
        bool is_in_json = is_in_object(finder, lead.next);
        escape->context = (uint32_t)finder->object_start;
        return is_in_json;
    }
    return true;
}

/* An escaped blank ends a URL, as a written one does. */
static void note_blank(struct finder *finder, struct escape escape) {
    size_t end = escape.start + escape.length;
    if (escape.reading == READ_JSON && (escape.character <= ' ' || escape.character == 0x2028))
        finder->url = (struct url_context){.start = end, .checked = end};
}

void find_escapes(struct bytes text, struct decoder decoder, escape_vector *escapes) {
    struct finder finder = {.text = text, .decoder = decoder};
    add_lead(&finder, ESCAPES_JSON | ESCAPES_JSON_IN_LINES, '\\');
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
