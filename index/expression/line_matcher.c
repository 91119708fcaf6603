#include "index/expression/line_matcher.h"

/* A try is counted as its bytes, and as this many for the call. */
enum { BYTES_OF_CALL = 32, BYTES_BETWEEN_POLLS = 64 * 1024 };

void line_matcher_open(struct line_matcher *matcher, const struct expression *expression) {
    *matcher = (struct line_matcher){.expression = expression,
                                     .runner = runner_new(),
                                     .is_listed = bitmap_new(expression->programs.count)};
    for (uint32_t i = 0; !expression->chooser && i < expression->programs.count; i++)
        vector_push(&matcher->patterns, i);
}

void line_matcher_close(struct line_matcher *matcher) {
    runner_free(matcher->runner);
    vector_free(&matcher->patterns);
    free(matcher->is_listed);
    vector_free(&matcher->contenders);
}

void line_matcher_start(struct line_matcher *matcher, struct subject line) {
    if (matcher->expression->hides_returns && line.text.length &&
        line.text.data[line.text.length - 1] == '\r')
        line.text.length--;
    matcher->subject = line;
    matcher->has_begun = false;
    matcher->from = 0;
    matcher->previous_end = SIZE_MAX;
}

static void choose_patterns(struct line_matcher *matcher) {
    if (matcher->expression->chooser)
        chooser_list(matcher->expression->chooser, matcher->subject, matcher->is_listed,
                     &matcher->patterns);
}

static int try_pattern(struct line_matcher *matcher, uint32_t pattern, const struct cancel *cancel,
                       struct text_span *match) {
    int status = program_find(matcher->expression->programs.items[pattern], matcher->runner,
                              matcher->subject, matcher->from, cancel, match);
    size_t end = status > 0 ? match->to : matcher->subject.text.length;
    matcher->unpolled += end - matcher->from + BYTES_OF_CALL;
    if (status < 0 || matcher->unpolled < BYTES_BETWEEN_POLLS)
        return status;
    matcher->unpolled = 0;
    return cancel_check(cancel) < 0 ? -EINTR : status;
}

int line_matcher_test(struct line_matcher *matcher, const struct cancel *cancel) {
    choose_patterns(matcher);
    int status = 0;
    for (size_t i = 0; status == 0 && i < matcher->patterns.count; i++)
        status = try_pattern(matcher, matcher->patterns.items[i], cancel, &(struct text_span){0});
    return status;
}

static void list_contenders(struct line_matcher *matcher) {
    choose_patterns(matcher);
    vector_sort(&matcher->patterns, compare_u32);
    matcher->contenders.count = 0;
    vector_each (pattern, &matcher->patterns)
        vector_push(&matcher->contenders, (struct contender){.pattern = *pattern});
    matcher->has_begun = true;
}

/* Each pattern runs again only once the search has passed the start of its match. */
static int find_leftmost(struct line_matcher *matcher, const struct cancel *cancel,
                         struct text_span *match) {
    size_t kept = 0;
    vector_each (contender, &matcher->contenders) {
        int status = contender->has_match && contender->match.from >= matcher->from
                         ? 1
                         : try_pattern(matcher, contender->pattern, cancel, &contender->match);
        if (status < 0)
            return status;
        if (status == 0)
            continue;
        contender->has_match = true;
        if (!kept || contender->match.from < match->from)
            *match = contender->match;
        matcher->contenders.items[kept++] = *contender;
    }
    matcher->contenders.count = kept;
    return kept > 0;
}

static size_t after_character(struct bytes text, size_t at) {
    do
        at++;
    while (at < text.length && (text.data[at] & 0xc0) == 0x80);
    return at;
}

int line_matcher_next(struct line_matcher *matcher, const struct cancel *cancel,
                      struct text_span *match) {
    if (!matcher->has_begun)
        list_contenders(matcher);
    while (matcher->from <= matcher->subject.text.length) {
        int status = find_leftmost(matcher, cancel, match);
        if (status <= 0)
            return status;
        bool is_empty = match->from == match->to;
        matcher->from = is_empty ? after_character(matcher->subject.text, match->to) : match->to;
        if (!is_empty || match->to != matcher->previous_end) {
            matcher->previous_end = match->to;
            return 1;
        }
    }
    return 0;
}
