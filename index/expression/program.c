#include "index/expression/program.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include "codec/base/bits.h"

enum {
    /* What the quick copy gets: this long a line, and this many steps from each place in it. */
    QUICK_LINE_MAX = 8192,
    QUICK_STEPS = 4096,

    /* Work is counted in bytes crossed, each of which takes about a nanosecond. */
    WORK_OF_STEP = 16,
    WORK_EARNED = 1024, /* by each byte that the start of the match moves on */
    WORK_BETWEEN_POLLS = 1 << 22,

    MEMORY_MIB = 64, /* for the places that a match may return to */
    MESSAGE_MAX = 256,
};

#define WORK_MAX ((int64_t)1 << 30)

struct program {
    char *patterns[2]; /* for ASCII, and for other lines; the second may be NULL */
    bool ignores_case, may_backtrack, uses_jit;
    uint32_t options;
    atomic_bool is_too_large[2][2]; /* by variant, and by whether it is counted */
    pcre2_code *_Atomic quick[2], *_Atomic counted[2];
};

struct runner {
    pcre2_match_data *found;
    pcre2_match_context *quick, *counted;
    pcre2_jit_stack *stack;
    int64_t work_left, unpolled;
    size_t start, position; /* at the last step */
    const struct cancel *cancel;
};

static void *or_out_of_memory(void *memory) {
    if (!memory)
        out_of_memory();
    return memory;
}

static int explain(int error_code, int status) {
    PCRE2_UCHAR message[MESSAGE_MAX];
    pcre2_get_error_message(error_code, message, sizeof message);
    return fail(status, "%s", (const char *)message);
}

/* NULL after a failure. */
static pcre2_code *compile(struct bytes pattern, bool ignores_case, uint32_t options,
                           size_t *fault) {
    /* \C could end a match inside a character. */
    options |= PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C;
    pcre2_compile_context *context = or_out_of_memory(pcre2_compile_context_create(NULL));
    pcre2_set_newline(context, PCRE2_NEWLINE_LF);
    int error_code;
    pcre2_code *code =
        pcre2_compile(pattern.data, pattern.length, options | (ignores_case ? PCRE2_CASELESS : 0),
                      &error_code, fault, context);
    pcre2_compile_context_free(context);
    if (!code)
        explain(error_code, EINVAL);
    return code;
}

int pattern_check(const char *pattern, bool ignores_case, size_t *fault) {
    pcre2_code *code = compile(bytes_of(pattern), ignores_case, 0, fault);
    int status = code ? 0 : -EINVAL;
    pcre2_code_free(code);
    return status;
}

void class_ascii_members(struct bytes class, bool ignores_case, uint64_t members[2]) {
    pcre2_code *code = compile(class, ignores_case, 0, &(size_t){0});
    pcre2_match_data *found = or_out_of_memory(pcre2_match_data_create(1, NULL));
    for (uint8_t c = 0; c < 0x80; c++)
        if (!code || pcre2_match(code, &c, 1, 0, 0, found, NULL) != PCRE2_ERROR_NOMATCH)
            bitmap_set(members, c);
    pcre2_match_data_free(found);
    pcre2_code_free(code);
}

/* Some shortcuts of PCRE2 10.42 give wrong answers. Its JIT remembers where a repeat failed, even
 * if a group before that can take another length, and so (?:.|bcd)x*d misses "abcd". Atomic groups
 * go wrong in more ways, so unusual patterns get neither shortcuts nor the JIT. */
static uint32_t safe_options(struct survey survey) {
    if (survey.is_unusual)
        return PCRE2_NO_START_OPTIMIZE | PCRE2_NO_AUTO_POSSESS | PCRE2_NO_DOTSTAR_ANCHOR;
    return survey.repeats_after_group ? PCRE2_NO_START_OPTIMIZE : 0;
}

struct program *program_new(const char *pattern, const char *wide_pattern, bool ignores_case,
                            struct survey survey) {
    struct program *program = xcalloc(1, sizeof *program);
    program->patterns[0] = xstrdup(pattern);
    program->patterns[1] = strcmp(pattern, wide_pattern) != 0 ? xstrdup(wide_pattern) : NULL;
    program->ignores_case = ignores_case;
    program->may_backtrack = survey.may_backtrack;
    program->uses_jit = !survey.is_unusual;
    program->options = safe_options(survey);
    return program;
}

void program_free(struct program *program) {
    for (size_t i = 0; i < COUNT_OF(program->patterns); i++) {
        free(program->patterns[i]);
        pcre2_code_free(program->quick[i]);
        pcre2_code_free(program->counted[i]);
    }
    free(program);
}

/* NULL if it is too large. Where the JIT cannot be used, PCRE2 interprets the code. */
static pcre2_code *code_for(struct program *program, struct subject subject, bool is_counted) {
    size_t variant = !subject.is_ascii && program->patterns[1];
    pcre2_code *_Atomic *slot = is_counted ? &program->counted[variant] : &program->quick[variant];
    pcre2_code *known = atomic_load_explicit(slot, memory_order_acquire);
    if (known || program->is_too_large[variant][is_counted])
        return known;
    pcre2_code *code =
        compile(bytes_of(program->patterns[variant]), program->ignores_case,
                program->options | (is_counted ? PCRE2_AUTO_CALLOUT : 0), &(size_t){0});
    if (!code) {
        program->is_too_large[variant][is_counted] = true;
        return NULL;
    }
    if (program->uses_jit)
        pcre2_jit_compile(code, PCRE2_JIT_COMPLETE);
    if (atomic_compare_exchange_strong(slot, &known, code))
        return code;
    pcre2_code_free(code);
    return known;
}

static int count_step(pcre2_callout_block *step, void *opaque) {
    struct runner *runner = opaque;
    if (step->start_match > runner->start) {
        int64_t earned = (int64_t)(step->start_match - runner->start) * WORK_EARNED;
        runner->work_left = MIN(runner->work_left + earned, WORK_MAX);
        runner->start = step->start_match;
    }
    int64_t work =
        WORK_OF_STEP + llabs((int64_t)step->current_position - (int64_t)runner->position);
    runner->position = step->current_position;
    runner->work_left -= work;
    if (runner->work_left < 0)
        return PCRE2_ERROR_MATCHLIMIT;
    runner->unpolled += work;
    if (runner->unpolled < WORK_BETWEEN_POLLS)
        return 0;
    runner->unpolled = 0;
    return cancel_check(runner->cancel) < 0 ? PCRE2_ERROR_CALLOUT : 0;
}

static pcre2_match_context *new_context(pcre2_jit_stack *stack, uint32_t steps) {
    pcre2_match_context *context = or_out_of_memory(pcre2_match_context_create(NULL));
    pcre2_jit_stack_assign(context, NULL, stack);
    pcre2_set_heap_limit(context, MEMORY_MIB * KIB);
    pcre2_set_match_limit(context, steps);
    return context;
}

struct runner *runner_new(void) {
    struct runner *runner = xcalloc(1, sizeof *runner);
    runner->found = or_out_of_memory(pcre2_match_data_create(1, NULL));
    runner->stack = pcre2_jit_stack_create(32 * KIB, MEMORY_MIB * MIB, NULL);
    runner->quick = new_context(runner->stack, QUICK_STEPS);
    runner->counted = new_context(runner->stack, WORK_MAX / WORK_OF_STEP);
    pcre2_set_callout(runner->counted, count_step, runner);
    runner->work_left = WORK_MAX;
    return runner;
}

void runner_free(struct runner *runner) {
    pcre2_match_data_free(runner->found);
    pcre2_match_context_free(runner->quick);
    pcre2_match_context_free(runner->counted);
    pcre2_jit_stack_free(runner->stack);
    free(runner);
}

static int run(const pcre2_code *code, pcre2_match_context *context, struct runner *runner,
               struct subject subject, size_t from) {
    if (!code)
        return PCRE2_ERROR_NULL;
    return pcre2_match(code, subject.text.length ? subject.text.data : (const uint8_t *)"",
                       subject.text.length, from, PCRE2_NO_UTF_CHECK, runner->found, context);
}

/* One that is too large to report its steps never gets more than the few. */
static int run_counted(struct program *program, struct runner *runner, struct subject subject,
                       size_t from) {
    runner->start = runner->position = from;
    const pcre2_code *code = code_for(program, subject, program->may_backtrack);
    if (code)
        return run(code, runner->counted, runner, subject, from);
    int outcome = run(code_for(program, subject, false), runner->quick, runner, subject, from);
    return outcome == PCRE2_ERROR_MATCHLIMIT ? PCRE2_ERROR_NULL : outcome;
}

static int explain_outcome(int outcome) {
    switch (outcome) {
    case PCRE2_ERROR_NOMATCH:
        return 0;
    case PCRE2_ERROR_CALLOUT:
        return fail(EINTR, "interrupted");
    case PCRE2_ERROR_NULL:
        return fail(ERANGE, "the expression is over the limit on size for this line; split it into "
                            "several patterns");
    case PCRE2_ERROR_MATCHLIMIT:
        return fail(ERANGE,
                    "the expression reached the backtracking limit of %d million steps; avoid "
                    "repeats that can take the same text in many ways, such as (a+)+",
                    (int)(WORK_MAX / WORK_OF_STEP / 1000000));
    case PCRE2_ERROR_JIT_STACKLIMIT:
    case PCRE2_ERROR_HEAPLIMIT:
    case PCRE2_ERROR_DEPTHLIMIT:
        return fail(ERANGE,
                    "the expression reached the backtracking limit of %d MiB; repeat a class "
                    "rather than a group, as in [ab]* for (a|b)*",
                    MEMORY_MIB);
    default:
        return explain(outcome, ERANGE);
    }
}

int program_find(struct program *program, struct runner *runner, struct subject subject,
                 size_t from, const struct cancel *cancel, struct text_span *match) {
    int outcome = PCRE2_ERROR_MATCHLIMIT;
    if (subject.text.length - from <= QUICK_LINE_MAX)
        outcome = run(code_for(program, subject, false), runner->quick, runner, subject, from);
    if (outcome == PCRE2_ERROR_MATCHLIMIT) {
        runner->cancel = cancel;
        outcome = run_counted(program, runner, subject, from);
    }
    if (outcome < 0)
        return explain_outcome(outcome);
    const size_t *ends = pcre2_get_ovector_pointer(runner->found);
    *match = (struct text_span){MIN(ends[0], ends[1]), ends[1]};
    /* The way to a match is progress too, or a line with very many could never be finished. */
    runner->work_left =
        MIN(runner->work_left + (int64_t)(ends[1] - from + 1) * WORK_EARNED, WORK_MAX);
    return 1;
}
