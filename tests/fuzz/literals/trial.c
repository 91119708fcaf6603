#include "tests/fuzz/literals/trial.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <assert.h>
#include <pcre2.h>

#include "codec/vocabulary/ranking.h"
#include "fs/public/lexfs.h"
#include "index/expression/classes.h"
#include "index/expression/line_matcher.h"
#include "index/sieve/holders.h"

enum { STEPS_MAX = 20000 };

static void append_unit(struct buffer *out, enum charset charset, int32_t unit) {
    buffer_push(out, (uint8_t)(charset == CHARSET_UTF16BE ? unit >> 8 : unit));
    buffer_push(out, (uint8_t)(charset == CHARSET_UTF16BE ? unit : unit >> 8));
}

void append_utf16(struct buffer *out, enum charset charset, struct bytes text) {
    for (size_t at = 0; at < text.length;) {
        int32_t c;
        at += utf8_decode(text.data + at, text.length - at, &c);
        if (c > 0xffff)
            append_unit(out, charset, 0xd800 + ((c - 0x10000) >> 10));
        append_unit(out, charset, c > 0xffff ? 0xdc00 + (c & 0x3ff) : c);
    }
}

/* PCRE2 alone keeps the case of such as \p{Lu}, even where it ignores that of letters. */
static char *plain_pattern(const struct trial *trial) {
    AUTO_BUFFER struct buffer decoded = {0};
    decode_text((struct decoder){.charset = CHARSET_UTF8}, trial->pattern, &decoded);
    struct translation translation = {0};
    translate_to_perl(buffer_bytes(&decoded), trial->rules.syntax, &translation);
    AUTO_FREE char *perl = fold_case_classes(buffer_string(&translation.perl),
                                             trial->rules.letter_case == IGNORE_CASE);
    char *pattern = trial->rules.whole_lines   ? xasprintf("\\A(?:%s\\E)\\z", perl)
                    : trial->rules.whole_words ? xasprintf("(?<!\\w)(?:%s\\E)(?!\\w)", perl)
                                               : xstrdup(perl);
    translation_free(&translation);
    return pattern;
}

/* The interpreter, since the product uses the JIT. */
static enum verdict ask_pcre2(const char *pattern, bool ignores_case, struct bytes text) {
    uint32_t options = PCRE2_UTF | PCRE2_UCP | (ignores_case ? PCRE2_CASELESS : 0);
    pcre2_code *code = pcre2_compile((const uint8_t *)pattern, PCRE2_ZERO_TERMINATED, options,
                                     &(int){0}, &(size_t){0}, NULL);
    if (!code)
        return VERDICT_VOID;
    pcre2_match_context *context = pcre2_match_context_create(NULL);
    pcre2_set_match_limit(context, STEPS_MAX);
    pcre2_match_data *found = pcre2_match_data_create(1, NULL);
    int outcome = pcre2_match(code, text.data, text.length, 0, 0, found, context);
    pcre2_match_data_free(found);
    pcre2_match_context_free(context);
    pcre2_code_free(code);
    return outcome >= 0                     ? VERDICT_MATCH
           : outcome == PCRE2_ERROR_NOMATCH ? VERDICT_NO_MATCH
                                            : VERDICT_VOID;
}

static bool passes_filter(const struct expression *expression, const struct trial *trial) {
    if (!expression->filter || charset_is_wide(trial->decoder.charset))
        return true;
    return line_filter_find(expression->filter, trial->line) < trial->line.length;
}

static bool is_chosen(const struct need *need, struct subject subject) {
    struct chooser *chooser = chooser_new(1);
    chooser_add(chooser, need);
    chooser_finish(chooser);
    u32_vector patterns = {0};
    chooser_list(chooser, subject, &(uint64_t){0}, &patterns);
    bool is_listed = patterns.count == 1;
    vector_free(&patterns);
    chooser_free(chooser);
    return is_listed;
}

/* It has the line's tokens, and no others. */
static struct vocabulary *vocabulary_of(const struct trial *trial) {
    static struct lexfs_context *context;
    if (!context)
        context = lexfs_context_new();
    AUTO_BUFFER struct buffer text = {0};
    buffer_append(&text, trial->line.data, trial->line.length);
    buffer_fill(&text, 0, LEXICON_SLACK);
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, (struct bytes){text.data, trial->line.length}, trial->decoder);
    AUTO_FREE uint32_t *serials = xcalloc(tokenizer.tokens.count + 1, sizeof *serials);
    struct lexicon *lexicon = lexicon_new(1, 0);
    lexicon_count(lexicon, 0, text.data, trial->decoder, tokenizer.tokens.items,
                  tokenizer.tokens.count, serials);
    struct vocabulary *vocabulary = vocabulary_new(context);
    struct ranking_request request = {
        .dir = &(struct store_dir){.fd = -1}, .part_id = 1, .workers = 1};
    u32_vector ranks = {0};
    int status = rank_lexicon(lexicon, &request, vocabulary, &ranks);
    assert(status == 0);
    vector_free(&ranks);
    lexicon_free(lexicon);
    tokenizer_free(&tokenizer);
    return vocabulary;
}

static bool has_holder(struct vocabulary *vocabulary, struct fragment *fragment) {
    const fragment_vector alone = {.items = fragment, .count = 1};
    holder_pages pages = {0};
    list_holder_pages(vocabulary, &alone, &pages);
    struct rank_set holders;
    int status = find_holders(vocabulary, &alone, &pages, NULL, &holders);
    assert(status == 0);
    bool found = holders.count > 0;
    rank_set_free(&holders);
    vector_free(&pages);
    return found;
}

/* The vocabulary is slow to make, and many patterns have no fragment. */
static bool holds_chain(const struct trial *trial, struct vocabulary **vocabulary,
                        struct chain chain) {
    fragment_vector fragments = {0};
    cut_into_fragments(chain, &fragments);
    if (fragments.count && !*vocabulary)
        *vocabulary = vocabulary_of(trial);
    bool holds = true;
    vector_each (fragment, &fragments)
        holds = holds && has_holder(*vocabulary, fragment);
    fragments_free(&fragments);
    return holds;
}

/* This asks for every fragment, so it covers whichever ones a sieve takes as its clues. */
static bool meets_need(const struct trial *trial, struct vocabulary **vocabulary,
                       const struct need *need) {
    if (need->type == NEED_CHAIN)
        return holds_chain(trial, vocabulary, need_chain(need));
    size_t met = 0;
    vector_each (child, &need->children)
        met += meets_need(trial, vocabulary, child);
    return need->type == NEED_ANY ? met > 0 : met == need->children.count;
}

static enum verdict judge_match(const struct trial *trial, const struct expression *expression,
                                struct subject subject) {
    if (!passes_filter(expression, trial))
        return VERDICT_FILTERED_OUT;
    if (!is_chosen(expression->need.children.items, subject))
        return VERDICT_NOT_CHOSEN;
    struct vocabulary *vocabulary = NULL;
    bool is_met = meets_need(trial, &vocabulary, &expression->need);
    if (vocabulary)
        vocabulary_release(vocabulary);
    return is_met ? VERDICT_MATCH : VERDICT_NO_HOLDER;
}

/* Beyond ASCII, the product has a wider idea of a word than PCRE2 has. */
static bool should_agree(const char *pattern, struct subject subject) {
    return subject.is_ascii || (!strcasestr(pattern, "\\w") && !strcasestr(pattern, "\\b"));
}

static enum verdict ask_matcher(const struct expression *expression, struct subject subject) {
    struct line_matcher matcher;
    line_matcher_open(&matcher, expression);
    line_matcher_start(&matcher, subject);
    int status = line_matcher_test(&matcher, NULL);
    line_matcher_close(&matcher);
    return status < 0 ? VERDICT_VOID : status ? VERDICT_MATCH : VERDICT_NO_MATCH;
}

static enum verdict judge_expression(const struct trial *trial,
                                     const struct expression *expression) {
    AUTO_BUFFER struct buffer decoded = {0};
    decode_text(trial->decoder, trial->line, &decoded);
    struct bytes text = {(const uint8_t *)buffer_string(&decoded), decoded.length};
    struct subject subject = {text, is_ascii(text)};
    if (memchr(text.data, '\n', text.length))
        return VERDICT_VOID;
    text.length -= trial->rules.hides_returns && text.length && text.data[text.length - 1] == '\r';
    AUTO_FREE char *pattern = plain_pattern(trial);
    enum verdict plain = ask_pcre2(pattern, trial->rules.letter_case == IGNORE_CASE, text);
    if (plain == VERDICT_VOID)
        return plain;
    enum verdict own = ask_matcher(expression, subject);
    if (own != plain && own != VERDICT_VOID && should_agree(pattern, subject))
        return VERDICT_MATCHER_DISAGREES;
    return plain == VERDICT_MATCH || own == VERDICT_MATCH ? judge_match(trial, expression, subject)
                                                          : VERDICT_NO_MATCH;
}

enum verdict judge_trial(const struct trial *trial) {
    AUTO_BUFFER struct buffer patterns = {0};
    buffer_append(&patterns, trial->pattern.data, trial->pattern.length);
    buffer_push(&patterns, '\n');
    struct expression *expression;
    struct pattern_fault fault = {0};
    if (expression_new(buffer_bytes(&patterns), trial->rules, &expression, &fault) < 0) {
        assert(fault.offset <= fault.pattern.length);
        buffer_free(&fault.pattern);
        return VERDICT_VOID;
    }
    enum verdict verdict = judge_expression(trial, expression);
    expression_free(expression);
    return verdict;
}
