#include "index/expression/expression.h"

#include "codec/text/charset.h"
#include "index/expression/classes.h"
#include "index/expression/survey.h"

enum {
    FEW_PATTERNS = 8,         /* are all tried on each line */
    PATTERNS_WITH_NEEDS = 64, /* with more, needs would rule out little, and take much memory */
    PATTERNS_MAX = 500000,
};

/* Goes through the patterns, and translates each. */
struct pattern_reader {
    struct bytes rest;
    enum syntax syntax;
    struct buffer decoded;
    struct translation translation;
    size_t number;
};

/* NULL at the end. */
static const char *read_pattern(struct pattern_reader *reader) {
    if (!reader->rest.length)
        return NULL;
    const uint8_t *newline = memchr(reader->rest.data, '\n', reader->rest.length);
    size_t length = newline ? (size_t)(newline - reader->rest.data) : reader->rest.length;
    reader->decoded.length = 0;
    decode_text((struct decoder){.charset = CHARSET_UTF8},
                (struct bytes){reader->rest.data, length}, &reader->decoded);
    length += newline != NULL;
    reader->rest = (struct bytes){reader->rest.data + length, reader->rest.length - length};
    reader->number++;
    translate_to_perl(buffer_bytes(&reader->decoded), reader->syntax, &reader->translation);
    return buffer_string(&reader->translation.perl);
}

static void close_reader(struct pattern_reader *reader) {
    buffer_free(&reader->decoded);
    translation_free(&reader->translation);
}

static int check(struct pattern_reader *reader, struct survey *survey, size_t *fault) {
    const char *pattern = buffer_string(&reader->translation.perl);
    *fault = reader->translation.fault;
    if (*fault)
        return fail(EINVAL, "an interval is written as \\{2\\}, \\{2,\\} or \\{2,5\\}");
    if (reader->number > PATTERNS_MAX)
        return fail(EINVAL, "the limit is %d patterns", PATTERNS_MAX);
    int status = pattern_check(pattern, false, fault);
    if (status < 0)
        return status;
    survey_pattern(survey, pattern);
    if (!survey->newline)
        return 0;
    *fault = (size_t)(survey->newline - pattern);
    return fail(EINVAL, "a pattern sees one line at a time, so it cannot match a newline");
}

static void blame(const struct pattern_reader *reader, size_t offset, struct pattern_fault *fault) {
    const u32_vector *origins = &reader->translation.origins;
    *fault = (struct pattern_fault){.offset = offset < origins->count ? origins->items[offset]
                                                                      : reader->decoded.length,
                                    .number = reader->number};
    buffer_append(&fault->pattern, reader->decoded.data, reader->decoded.length);
    while (fault->offset < fault->pattern.length &&
           (fault->pattern.data[fault->offset] & 0xc0) == 0x80)
        fault->offset--;
}

static int check_all(struct pattern_reader reader, struct survey *survey, size_t *count,
                     struct pattern_fault *fault) {
    int status = 0;
    size_t offset = 0;
    while (status == 0 && read_pattern(&reader))
        status = check(&reader, survey, &offset);
    *count = reader.number;
    if (status < 0)
        blame(&reader, offset, fault);
    close_reader(&reader);
    return status;
}

/* \E ends any \Q that was left open. */
static char *confine(const char *pattern, struct expression_rules rules) {
    if (rules.whole_lines)
        return xasprintf("^(?:%s\\E)$", pattern);
    return rules.whole_words ? xasprintf("(?<!\\w)(?:%s\\E)(?!\\w)", pattern) : xstrdup(pattern);
}

/* An edge asks only that the character beyond it is no letter or digit. */
static void add_edges(struct need *need) {
    if (need->type == NEED_ANY)
        vector_each (child, &need->children)
            add_edges(child);
    if (need->type != NEED_CHAIN)
        return;
    const struct step edge = {.type = STEP_EDGE};
    vector_push(&need->steps, edge);
    vector_push(&need->steps, edge);
    memmove(need->steps.items + 1, need->steps.items, (need->steps.count - 2) * sizeof edge);
    need->steps.items[0] = edge;
}

static int add_pattern(struct expression *expression, const char *typed,
                       struct expression_rules rules, bool ignores_case) {
    AUTO_FREE char *pattern = fold_case_classes(typed, ignores_case);
    AUTO_FREE char *confined = confine(pattern, rules);
    if (strcmp(confined, pattern) != 0 && pattern_check(confined, ignores_case, &(size_t){0}) < 0)
        return fail_context(-EINVAL, "it cannot be confined to whole words or lines");
    AUTO_FREE char *wide = spell_out_word_classes(confined);
    struct survey survey = {0};
    survey_pattern(&survey, pattern);
    vector_push(&expression->programs, program_new(confined, wide, ignores_case, survey));
    struct need need = need_of_pattern(pattern, ignores_case);
    if (rules.whole_words || rules.whole_lines)
        add_edges(&need);
    if (expression->chooser)
        chooser_add(expression->chooser, &need);
    if (expression->need.type == NEED_ANY)
        vector_push(&expression->need.children, need);
    else
        need_free(&need);
    return 0;
}

int expression_new(struct bytes patterns, struct expression_rules rules, struct expression **out,
                   struct pattern_fault *fault) {
    struct pattern_reader reader = {.rest = patterns, .syntax = rules.syntax};
    struct survey survey = {0};
    size_t count;
    int status = check_all(reader, &survey, &count, fault);
    if (status < 0)
        return status;
    bool ignores_case = rules.letter_case == IGNORE_CASE_IF_ALL_LOWER
                            ? survey.has_characters && !survey.has_capitals
                            : rules.letter_case == IGNORE_CASE;
    struct expression *expression = xcalloc(1, sizeof *expression);
    expression->need.type = count <= PATTERNS_WITH_NEEDS ? NEED_ANY : NEED_ALL;
    expression->chooser = count > FEW_PATTERNS ? chooser_new(count) : NULL;
    expression->hides_returns = rules.hides_returns;
    for (const char *pattern; status == 0 && (pattern = read_pattern(&reader));)
        status = add_pattern(expression, pattern, rules, ignores_case);
    if (status < 0)
        blame(&reader, 0, fault);
    close_reader(&reader);
    if (status < 0) {
        expression_free(expression);
        return status;
    }
    expression->filter = line_filter_new(&expression->need);
    if (expression->chooser)
        chooser_finish(expression->chooser);
    *out = expression;
    return 0;
}

void expression_free(struct expression *expression) {
    if (!expression)
        return;
    vector_each (program, &expression->programs)
        program_free(*program);
    vector_free(&expression->programs);
    need_free(&expression->need);
    free(expression->filter);
    chooser_free(expression->chooser);
    free(expression);
}
