#include "fs/report/explain.h"

#include "fs/report/word_list.h"

enum { WORDS_SHOWN = 20 };

/* Low ranks come first, and they are the frequent words. */
static int list_words(struct vocabulary *vocabulary, const struct rank_set *set, size_t limit,
                      word_list *words) {
    struct vocabulary_reader reader = reader_open(vocabulary);
    int status = 0;
    for (uint32_t rank = 0;
         status == 0 && words->count < limit && (rank = rank_set_next(set, rank)) < set->limit;
         rank++)
        status = word_list_add_rank(words, &reader, rank);
    reader_close(&reader);
    return status;
}

static int list_joint(struct vocabulary_reader *reader, uint32_t rank, word_list *words) {
    struct page_walk walk;
    if (reader_seek(reader, rank, &walk) < 0)
        return -EIO;
    word_list_add(words, (struct bytes){walk.key + 1, walk.key_length - 1});
    return 0;
}

/* A joint knows its whole word only in small letters. */
static int list_joints(struct vocabulary *vocabulary, const struct rank_set *joints, size_t limit,
                       word_list *words) {
    struct vocabulary_reader reader = reader_open(vocabulary);
    int status = 0;
    for (uint32_t rank = 0; status == 0 && words->count < limit &&
                            (rank = rank_set_next(joints, rank)) < joints->limit;
         rank++)
        status = list_joint(&reader, rank, words);
    reader_close(&reader);
    return status;
}

static int explain_term(const struct plan *plan, size_t index,
                        struct lexfs_explain_listener listener) {
    const struct term_ranks *ranks = &plan->terms[index];
    const struct rank_set *joints = &plan->broken_words[index].joints;
    size_t entries = ranks->all.count + (ranks->is_any_word ? 0 : joints->count);
    word_list words = {0};
    int status = list_words(plan->corpus->vocabulary, &ranks->all, WORDS_SHOWN, &words);
    if (status == 0 && !ranks->is_any_word)
        status = list_joints(plan->corpus->vocabulary, joints, WORDS_SHOWN, &words);
    listener.term(listener.opaque,
                  &(struct lexfs_term){.spelling = plan->phrase->terms.items[index].spelling,
                                       .is_any_word = ranks->is_any_word,
                                       .entries = entries,
                                       .words = (const char *const *)words.items,
                                       .word_count = words.count,
                                       .has_more_words = entries > WORDS_SHOWN});
    word_list_free(&words);
    return status;
}

static struct lexfs_plan describe_plan(const struct plan *plan) {
    struct lexfs_plan described = {.scanned_bytes = plan->scanned};
    if (plan->broken) {
        described.scanned_bytes += plan->broken->scanned;
        plan = plan->scanner ? plan : plan->broken;
    }
    described.engine = plan_index_name(plan);
    if (plan->scanner && !described.engine)
        described.engine = plan->scanner->name;
    if (plan->scanner && plan->term_count > 1)
        described.anchor = plan->phrase->terms.items[plan->anchor].spelling;
    return described;
}

static void describe_clue(const struct clue *clue, struct buffer *out) {
    vector_each (fragment, &clue->fragments) {
        buffer_puts(out, out->length ? " or " : "");
        if (fragment->kind == FRAGMENT_BEYOND_ASCII)
            buffer_puts(out, "a character beyond ASCII");
        else
            buffer_printf(out, "'%.*s'", (int)fragment->text.length,
                          (const char *)fragment->text.data);
    }
}

int explain_exact(const struct exact_search *search, struct lexfs_explain_listener listener) {
    const struct sieve *sieve = &search->sieve;
    struct lexfs_plan described = {0};
    AUTO_BUFFER struct buffer anchor = {0};
    vector_each (clue, &sieve->clues) {
        AUTO_BUFFER struct buffer literals = {0};
        describe_clue(clue, &literals);
        if (listener.term && clue->fragments.count)
            listener.term(listener.opaque,
                          &(struct lexfs_term){.spelling = buffer_string(&literals),
                                               .is_literal = true,
                                               .entries = clue_tokens(clue)->count});
    }
    if (sieve->clues.count)
        described = describe_plan(sieve->clues.items[0].plan);
    else
        described.engine = "decode";
    if (sieve->clues.count > 1) {
        describe_clue(sieve->clues.items, &anchor);
        described.anchor = buffer_string(&anchor);
    }
    described.is_exact = true;
    described.decoded_bytes = search->decoded_bytes;
    if (listener.plan)
        listener.plan(listener.opaque, &described);
    return 0;
}

int explain_search(const struct lexfs_results *results, struct lexfs_explain_listener listener) {
    if (results->exact)
        return explain_exact(results->exact, listener);
    vector_each (plan, &results->evaluation.plans) {
        for (size_t i = 0; i < (*plan)->term_count; i++)
            if (listener.term && explain_term(*plan, i, listener) < 0)
                return -EIO;
        struct lexfs_plan described = describe_plan(*plan);
        if (listener.plan)
            listener.plan(listener.opaque, &described);
    }
    return 0;
}
