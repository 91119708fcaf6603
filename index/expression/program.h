/* One Perl-style pattern, as PCRE2 runs it on a line. Nothing else includes PCRE2.
 *
 * PCRE2 backtracks, and cannot be interrupted. So it gets only a short line and few steps to
 * itself. Past those, a slower copy of the pattern runs, which reports each step, to be counted
 * against a limit and to ask about cancelling. */
#pragma once

#include "codec/base/memory.h"
#include "codec/base/parallel.h"
#include "index/expression/survey.h"

/* Valid UTF-8, without its newline. */
struct subject {
    struct bytes text;
    bool is_ascii;
};

struct text_span {
    size_t from, to;
};

/* Fails with EINVAL, the reason as its whole message, and the offset of the fault. */
int pattern_check(const char *pattern, bool ignores_case, size_t *fault);

/* Sets a bit for each ASCII character that a class, such as "[a-z]", takes. */
void class_ascii_members(struct bytes class, bool ignores_case, uint64_t members[2]);

/* Any number of threads may run it. It is compiled when it is first needed. */
struct program;

/* The pattern has passed pattern_check. Lines beyond ASCII get `wide_pattern` instead. */
struct program *program_new(const char *pattern, const char *wide_pattern, bool ignores_case,
                            struct survey survey);
void program_free(struct program *program);

/* One thread's working memory, and what is left of its allowance for backtracking. */
struct runner;

struct runner *runner_new(void);
void runner_free(struct runner *runner);

/* Gives 1 and the first match that starts at or after `from`, or 0. A limit is ERANGE; after
 * EOVERFLOW, ls would read a search folder again for ever. */
int program_find(struct program *program, struct runner *runner, struct subject subject,
                 size_t from, const struct cancel *cancel, struct text_span *match);
