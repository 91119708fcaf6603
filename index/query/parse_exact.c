#include "index/query/parse_exact.h"

#include "codec/text/charset.h"

/* The pattern is the rest of the symbols' text, from `start`. */
static int parse_pattern(struct symbols *symbols, size_t start, struct expression_rules rules,
                         struct expression **expression) {
    const char *pattern = buffer_string(&symbols->text) + start;
    if (!*pattern)
        return blame_offset(symbols, start, "something to search for is missing");
    if (strchr(pattern, '\n'))
        return blame_offset(
            symbols, start + strcspn(pattern, "\n"),
            "an exact search sees one line at a time, so it cannot match a newline");
    struct pattern_fault fault = {0};
    if (expression_new(bytes_of(pattern), rules, expression, &fault) == 0)
        return 0;
    buffer_free(&fault.pattern);
    AUTO_FREE char *reason = xstrdup(error_text());
    return blame_offset(symbols, start + fault.offset, reason);
}

int parse_exact(struct symbols *symbols, const char *text, struct query *query) {
    size_t length = query->options_length;
    AUTO_FREE char *head = xstrndup(text, length);
    int status = symbols_read(symbols, head, false);
    if (status == 0)
        status = parse_options(symbols, query);
    size_t start = symbols->text.length;
    decode_text((struct decoder){.charset = CHARSET_UTF8}, bytes_of(text + length), &symbols->text);
    if (status < 0)
        return status;
    struct expression_rules rules = {
        .syntax = query->options.syntax,
        .letter_case = query->options.letter_case == CASE_IGNORED ? IGNORE_CASE : RESPECT_CASE};
    return parse_pattern(symbols, start, rules, &query->expression);
}
