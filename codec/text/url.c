#include "codec/text/url.h"

enum { METHOD_MAX = 8 };

bool url_ends_at(int32_t c) {
    static const int32_t ranges[][2] = {
        {0xa0, 0xa0},     {0xab, 0xab},     {0xbb, 0xbb},     {0x2000, 0x200a},
        {0x2018, 0x201f}, {0x2026, 0x2029}, {0x3000, 0x3002}, {0x3008, 0x3011},
        {0x3014, 0x301f}, {0xff01, 0xff0f}, {0xff1a, 0xff1f}, {0xff5b, 0xff64},
    };
    for (size_t i = 0; i < COUNT_OF(ranges) && c >= ranges[i][0]; i++)
        if (c <= ranges[i][1])
            return true;
    return c <= ' ';
}

/* Only ASCII can be known when stepping back. */
static bool ends_run(int32_t c) {
    return c <= ' ' || c == '"' || c == '<' || c == '>';
}

/* Moves the context to the run that holds `in`, unless it is there. */
static void enter_run(struct url_context *context, struct characters in) {
    while (in.at > context->checked) {
        size_t after = in.at;
        if (ends_run(characters_back(&in))) {
            *context = (struct url_context){.start = after, .checked = after};
            return;
        }
    }
}

/* Gives where the method starts, too. */
static bool follows_method(struct characters in, size_t *start) {
    static const char *const methods[] = {"GET",    "POST",  "HEAD",   "PUT",
                                          "DELETE", "PATCH", "OPTIONS"};
    char letters[METHOD_MAX + 1] = {0};
    char *word = letters + METHOD_MAX;
    if (characters_back(&in) != ' ')
        return false;
    size_t word_start = in.at;
    for (int32_t c; word > letters && is_ascii_letter(c = characters_back(&in)); word_start = in.at)
        *--word = (char)c;
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        if (strcmp(word, methods[i]) == 0) {
            *start = word_start;
            return true;
        }
    }
    return false;
}

/* Whether the text before `in` ends with `ascii`, not counting the backslashes of JSON. */
static bool follows(struct characters in, const char *ascii) {
    for (size_t left = strlen(ascii); left--;) {
        int32_t c = characters_back(&in);
        if (c == '\\')
            c = characters_back(&in);
        if (c != ascii[left])
            return false;
    }
    return true;
}

/* `in` is at an apostrophe. */
static bool follows_like(struct characters in) {
    return follows(in, "LIKE ") || follows(in, "like ");
}

/* `in` is at a slash. */
static enum url_kind kind_at_slash(struct url_context *context, struct characters in) {
    if (follows(in, ":/") || follows_method(in, &context->start))
        return URL_CERTAIN;
    if (in.at == context->start)
        return URL_PATH;
    int32_t before = characters_back(&in);
    if (before == '\\')
        before = characters_back(&in);
    return ends_run(before) || is_one_of(before, "='([") ? URL_PATH : URL_NONE;
}

/* `in` is at `c`. */
static enum url_kind kind_at(struct url_context *context, struct characters in, int32_t c) {
    if (c == '/')
        return kind_at_slash(context, in);
    if (c == '\'' && context->kind == URL_NONE) {
        context->is_quoted = true;
        return follows_like(in) ? URL_PATTERN : URL_NONE;
    }
    bool is_certain = (c == '?' && context->kind == URL_PATH) || (c == '.' && follows(in, "www"));
    return is_certain ? URL_CERTAIN : URL_NONE;
}

static void check_until(struct url_context *context, struct characters in) {
    size_t end = in.at;
    for (in.at = context->checked; in.at < end;) {
        struct characters here = in;
        int32_t c = characters_next(&in);
        bool closes_quote = c == '\'' && context->is_quoted && context->kind != URL_NONE;
        if (closes_quote || (c >= 0x80 && url_ends_at(c))) {
            *context = (struct url_context){.start = in.at};
        } else if (context->kind < URL_CERTAIN) {
            enum url_kind kind = kind_at(context, here, c);
            context->kind = MAX(context->kind, kind);
        }
    }
    context->checked = end;
}

/* A width and a conversion, with no more letters: "%20s", "%2d" or "%32llx". */
static bool is_format(struct characters in) {
    characters_next(&in);
    int32_t c = characters_next(&in);
    if (!is_ascii_digit(c))
        return false;
    while (is_ascii_digit(c) || c == '.')
        c = characters_next(&in);
    while (is_one_of(c, "lhz"))
        c = characters_next(&in);
    return is_one_of(c, "cdefgiopsuxX") && !is_ascii_letter(characters_next(&in));
}

bool url_has_escape(struct url_context *context, struct characters in) {
    enter_run(context, in);
    check_until(context, in);
    return context->kind == URL_CERTAIN || (context->kind == URL_PATH && !is_format(in));
}
