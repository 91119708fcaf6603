#include "fs/format/remarks.h"

#include <inttypes.h>

#include "codec/base/memory.h"

struct remarks {
    struct buffer *out;
    uint64_t scanned_bytes, decoded_bytes;
    bool is_exact;
};

/* A newline that was typed into a term starts another remark. */
static void add_remark(const struct remarks *remarks, const char *remark) {
    for (; *remark; remark++)
        buffer_push(remarks->out, *remark == '\n' ? 0 : (uint8_t)*remark);
    buffer_push(remarks->out, 0);
}

static void put_words(struct buffer *out, const struct lexfs_term *term) {
    for (size_t i = 0; i < term->word_count; i++)
        buffer_printf(out, "%s%s", i ? ", " : "", term->words[i]);
    if (term->has_more_words)
        buffer_puts(out, ", ...");
}

static void remark_on_term(void *opaque, const struct lexfs_term *term) {
    const struct remarks *remarks = opaque;
    AUTO_BUFFER struct buffer out = {0};
    buffer_printf(&out, "%s %s: ", term->is_literal ? "literal" : "term", term->spelling);
    if (term->is_any_word)
        buffer_puts(&out, "any word");
    else
        buffer_printf(&out, "%zu vocabulary %s%s", term->entries,
                      term->entries == 1 ? "entry" : "entries", term->word_count ? ": " : "");
    put_words(&out, term);
    add_remark(remarks, buffer_string(&out));
}

static void remark_on_plan(void *opaque, const struct lexfs_plan *plan) {
    struct remarks *remarks = opaque;
    AUTO_BUFFER struct buffer out = {0};
    if (plan->engine)
        buffer_printf(&out, "engine: %s", plan->engine);
    else
        buffer_printf(&out, "engine: none, since a %s is not in the vocabulary",
                      plan->is_exact ? "literal" : "word");
    if (plan->anchor)
        buffer_printf(&out, ", anchored on %s", plan->anchor);
    add_remark(remarks, buffer_string(&out));
    remarks->scanned_bytes += plan->scanned_bytes;
    remarks->decoded_bytes += plan->decoded_bytes;
    remarks->is_exact |= plan->is_exact;
}

static struct lexfs_explain_listener listener_for(struct remarks *remarks) {
    return (struct lexfs_explain_listener){
        .term = remark_on_term, .plan = remark_on_plan, .opaque = remarks};
}

/* Takes the status of the explanation. */
static int add_totals(const struct remarks *remarks, int status) {
    if (status < 0)
        return status;
    AUTO_FREE char *scanned = xasprintf("scanned: %" PRIu64 " bytes", remarks->scanned_bytes);
    AUTO_FREE char *decoded = xasprintf("decoded: %" PRIu64 " bytes", remarks->decoded_bytes);
    add_remark(remarks, scanned);
    if (remarks->is_exact)
        add_remark(remarks, decoded);
    return 0;
}

int format_explanation(const struct lexfs_results *results, struct buffer *out) {
    struct remarks remarks = {.out = out};
    return add_totals(&remarks, lexfs_explain(results, listener_for(&remarks)));
}

int format_grep_explanation(const struct lexfs_grep *grep, struct buffer *out) {
    struct remarks remarks = {.out = out};
    return add_totals(&remarks, lexfs_grep_explain(grep, listener_for(&remarks)));
}
