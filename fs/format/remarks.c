#include "fs/format/remarks.h"

#include <inttypes.h>

#include "codec/base/memory.h"

struct remarks {
    remark_printer print;
    uint64_t scanned_bytes;
};

static void put_words(struct buffer *out, const struct lexfs_term *term) {
    for (size_t i = 0; i < term->word_count; i++)
        buffer_printf(out, "%s%s", i ? ", " : "", term->words[i]);
    if (term->has_more_words)
        buffer_puts(out, ", ...");
}

static void remark_on_missing(void *opaque, const struct lexfs_term *term) {
    const struct remarks *remarks = opaque;
    AUTO_BUFFER struct buffer out = {0};
    buffer_printf(&out, "'%s' is not in the vocabulary", term->spelling);
    if (term->word_count) {
        buffer_puts(&out, "; did you mean ");
        put_words(&out, term);
        buffer_push(&out, '?');
    }
    remarks->print(buffer_string(&out));
}

int format_suggestions(const struct lexfs_results *results, remark_printer print) {
    return lexfs_suggest(results, remark_on_missing, &(struct remarks){.print = print});
}

static void remark_on_term(void *opaque, const struct lexfs_term *term) {
    const struct remarks *remarks = opaque;
    AUTO_BUFFER struct buffer out = {0};
    buffer_printf(&out, "term %s: ", term->spelling);
    if (term->is_any_word)
        buffer_puts(&out, "any word");
    else
        buffer_printf(&out, "%zu vocabulary %s%s", term->entries,
                      term->entries == 1 ? "entry" : "entries", term->entries ? ": " : "");
    put_words(&out, term);
    remarks->print(buffer_string(&out));
}

static void remark_on_plan(void *opaque, const struct lexfs_plan *plan) {
    struct remarks *remarks = opaque;
    AUTO_BUFFER struct buffer out = {0};
    buffer_printf(&out, "engine: %s",
                  plan->engine ? plan->engine : "none, since a word is not in the vocabulary");
    if (plan->anchor)
        buffer_printf(&out, ", anchored on %s", plan->anchor);
    remarks->print(buffer_string(&out));
    remarks->scanned_bytes += plan->scanned_bytes;
}

int format_explanation(const struct lexfs_results *results, remark_printer print) {
    struct remarks remarks = {.print = print};
    struct lexfs_explain_listener listener = {
        .term = remark_on_term, .plan = remark_on_plan, .opaque = &remarks};
    int status = lexfs_explain(results, listener);
    if (status < 0)
        return status;
    AUTO_FREE char *total = xasprintf("scanned: %" PRIu64 " bytes", remarks.scanned_bytes);
    print(total);
    return 0;
}
