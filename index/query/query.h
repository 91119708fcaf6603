/* A parsed query: its phrases, the tree that combines them, and the rules that their words match
 * by. It never changes once parsed, so any number of threads may read it. */
#pragma once

#include "index/expression/expression.h"
#include "index/query/file_filter.h"
#include "index/query/pattern.h"
#include "index/query/stop_words.h"
#include "index/query/tree.h"

/* Past these, a query is refused as it is parsed. */
enum {
    QUERY_MAX = 1024, /* bytes */
    ERRORS_MAX = 3,
    COST_MAX = 9,
    NEAR_MAX = 1000,      /* words between */
    REPEAT_MAX = 255,     /* in {m,n}; no word is longer */
    NESTING_MAX = 32,     /* groups and repetitions inside each other */
    WORD_SIZE_MAX = 2048, /* by pattern_size() */
    QUERY_SIZE_MAX = 8192,
};

/* In a gap pattern, this byte stands for any run of gap characters, or none. It never comes twice
 * in a row. */
enum { GAP_ANY = 0 };

struct match_rules {
    bool ignores_accents;
    unsigned phrase_errors;              /* zero if each word has only its own limit */
    unsigned extra, missing, replaced;   /* what each such character in the text costs */
    const struct stop_words *stop_words; /* to be skipped, or NULL */
    char stem_language[16];              /* empty if words are not stemmed */
};

/* One word of a phrase. */
struct term {
    struct pattern *pattern;
    unsigned errors; /* the most that this word may cost */
    bool exact_case;
    char *spelling; /* as it was typed */
};

struct phrase {
    const struct match_rules *rules;
    bool is_negated; /* an odd number of nots stand above it in the tree */
    VECTOR(struct term) terms;
    VECTOR(struct buffer) gaps; /* before each term, and after the last */
};

enum case_option { CASE_AS_TYPED, CASE_IGNORED, CASE_EXACT };

/* Those that decide how the rest of a query is read. */
struct query_options {
    enum case_option letter_case;
    bool skips_stop_words;
    bool has_groups;
    bool takes_any_word;
    bool is_exact; /* then the pattern has this syntax */
    enum syntax syntax;
};

struct query {
    struct match_rules rules;
    VECTOR(struct phrase) phrases; /* one for each leaf of the tree, in the order typed */
    struct query_node *root;
    bool chooses_lines; /* the tree must be true of one line */
    bool is_near;       /* and of matches with at most so many other words among them: */
    unsigned words_between;
    struct expression *expression; /* of an exact search, which has none of the above */
    struct file_filter filter;
    /* As they were typed, to make other queries from. */
    struct buffer filter_options; /* each with a comma after it */
    size_t options_length;
    struct query_options options;
};

/* True if a file that satisfies the tree may still not match, and not all of its matches count. */
static inline bool query_selects_matches(const struct query *query) {
    return !query->expression && (query->chooses_lines || query->is_near);
}

/* A malformed query is EINVAL. The query borrows `stop_words`; NULL gives the built-in ones. */
int query_parse_under(const char *text, const struct stop_words *stop_words,
                      bool has_first_word_rule, struct query **query);

/* The same for a corpus with the second word rule. */
static inline int query_parse(const char *text, const struct stop_words *stop_words,
                              struct query **query) {
    return query_parse_under(text, stop_words, false, query);
}

void query_free(struct query *query);

/* For a malformed query, appends two lines: the query, safe for a terminal, and a mark under the
 * fault. */
void query_point_at_fault(const char *text, const struct stop_words *stop_words,
                          struct buffer *out);
