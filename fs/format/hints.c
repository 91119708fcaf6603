#include "fs/format/hints.h"

#include <ctype.h>
#include <inttypes.h>

struct hinter {
    const struct hint_request *request;
    const char *query; /* the last one */
    struct lexfs_outline outline;
    struct buffer *out;
    int status; /* EINTR once the work is cancelled; other failures only cost a hint */
};

/* As a shell takes it. */
static void put_quoted(struct buffer *out, const char *query) {
    buffer_push(out, '\'');
    for (; *query; query++)
        if (*query == '\'')
            buffer_puts(out, "'\\''");
        else
            buffer_push(out, (uint8_t)*query);
    buffer_push(out, '\'');
}

static void propose(struct buffer *out, const char *reason, const char *query) {
    buffer_printf(out, "%s; try ", reason);
    put_quoted(out, query);
    buffer_push(out, 0);
}

enum finding { FINDS_NOTHING, FINDS_SOMETHING, IS_TOO_SLOW, FAILS };

static enum finding try_query(struct hinter *hinter, const char *query) {
    struct lexfs_search_request search = hinter->request->search;
    AUTO_FREE const char **queries =
        xmemdup((const void *)search.queries, search.query_count * sizeof *queries);
    queries[search.query_count - 1] = query;
    search.queries = queries;
    search.best = 0;
    search.is_probe = true;
    struct lexfs_results *results = NULL;
    int status = hinter->status < 0 ? hinter->status
                                    : lexfs_search(hinter->request->store, &search, &results);
    hinter->status = status == -EINTR ? status : 0;
    if (status < 0)
        return status == -E2BIG ? IS_TOO_SLOW : FAILS;
    bool has_files = lexfs_results_summary(results).files;
    lexfs_results_free(results);
    return has_files ? FINDS_SOMETHING : FINDS_NOTHING;
}

static bool propose_if_found(struct hinter *hinter, const char *reason, const char *query) {
    bool is_found = try_query(hinter, query) == FINDS_SOMETHING;
    if (is_found)
        propose(hinter->out, reason, query);
    return is_found;
}

/* `option` is F or E. Mostly nothing is found, and the search in any case shows that by itself. */
static bool propose_exact(struct hinter *hinter, char option, const char *text,
                          const char *reason) {
    const struct lexfs_outline *outline = &hinter->outline;
    AUTO_FREE char *as_typed = xasprintf("(?%s%c)%s", outline->filters, option, text);
    AUTO_FREE char *any_case = xasprintf("(?%si,%c)%s", outline->filters, option, text);
    if (outline->matches_case)
        return propose_if_found(hinter, reason, as_typed);
    enum finding finding = try_query(hinter, any_case);
    if (finding == IS_TOO_SLOW && option == 'E')
        propose(hinter->out, "nothing matches as words, and this looks like an expression",
                as_typed);
    if (finding != FINDS_SOMETHING)
        return finding == IS_TOO_SLOW && option == 'E';
    AUTO_FREE char *loosely = xasprintf("%s, if case is ignored", reason);
    if (outline->ignores_case || !propose_if_found(hinter, reason, as_typed))
        propose(hinter->out, outline->ignores_case ? reason : loosely, any_case);
    return true;
}

static char *without_quotes(const char *text) {
    size_t length = strlen(text);
    bool is_quoted = length > 2 && *text == '"' && strchr(text + 1, '"') == text + length - 1;
    return is_quoted ? xstrndup(text + 1, length - 2) : xstrdup(text);
}

static bool looks_like_expression(const char *text) {
    static const char *const signs[] = {".*", ".+",  ".?",  "]+",  "]*",  "]?",  ")+",  ")*",
                                        ")?", "\\d", "\\w", "\\s", "\\S", "\\b", "\\.", "(?"};
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (strstr(text, signs[i]))
            return true;
    for (const char *bar = text; (bar = strchr(bar, '|')); bar++)
        if (bar > text && bar[1] && (bar[-1] != ' ' || bar[1] != ' '))
            return true;
    return *text == '^' || (*text && text[strlen(text) - 1] == '$');
}

static bool propose_operands(struct hinter *hinter) {
    AUTO_BUFFER struct buffer query = {0};
    const char *body = hinter->outline.body;
    buffer_append(&query, hinter->query, (size_t)(body - hinter->query));
    for (body += strspn(body, " "); *body;) {
        size_t length = strcspn(body, " ");
        buffer_append(&query, body, length);
        body += length + strspn(body + length, " ");
        buffer_puts(&query, *body ? " & " : "");
    }
    return propose_if_found(hinter, "near works on the sides of &, and these words are one phrase",
                            buffer_string(&query));
}

/* Options may stand in several groups, but no space may come between them. */
static char *with_option(const char *option, const char *query) {
    return xasprintf("(?%s)%s", option, query + strspn(query, " "));
}

static bool may_have_capital(const char *text) {
    while (*text && isascii(*text) && !isupper((uint8_t)*text))
        text++;
    return *text;
}

/* An expression is left alone, since it may have to read everything. */
static bool propose_any_case(struct hinter *hinter) {
    const struct lexfs_outline *outline = &hinter->outline;
    bool matches_case = outline->is_exact ? outline->is_fixed : may_have_capital(outline->body);
    if (!matches_case || outline->ignores_case || outline->matches_case)
        return false;
    AUTO_FREE char *query = with_option("i", hinter->query);
    return propose_if_found(hinter, "nothing matches in this case, but it does in another", query);
}

/* For a query that found nothing. */
static bool propose_other_reading(struct hinter *hinter) {
    const struct lexfs_outline *outline = &hinter->outline;
    if (propose_any_case(hinter))
        return true;
    if (outline->is_fixed)
        return false;
    if (outline->is_exact)
        return strpbrk(outline->body, "[]()+*?$^|{\\") &&
               propose_exact(hinter, 'F', outline->body,
                             "the expression matches nothing, but the text occurs as typed");
    AUTO_FREE char *text = without_quotes(outline->body);
    if (propose_exact(hinter, 'F', text, "no whole words match, but the text occurs as typed"))
        return true;
    if (looks_like_expression(text) &&
        propose_exact(hinter, 'E', text, "nothing matches as words, but it does as an expression"))
        return true;
    return outline->is_near && !outline->needs_several && propose_operands(hinter);
}

static bool is_word_byte(char byte) {
    return isalnum((uint8_t)byte) || byte == '_' || (uint8_t)byte >= 0x80;
}

/* The query with another word for the first that is spelled so, to be freed; or NULL. */
static char *respell(const struct hinter *hinter, const char *spelling, const char *word) {
    const char *body = hinter->outline.body;
    size_t length = strlen(spelling);
    for (const char *at = body; length && (at = strstr(at, spelling)); at++)
        if ((at == body || !is_word_byte(at[-1])) && !is_word_byte(at[length]))
            return xasprintf("%.*s%s%s", (int)(at - hinter->query), hinter->query, word,
                             at + length);
    return NULL;
}

/* A capital would make the word match case, and so find less. */
static const char *word_to_try(const struct lexfs_term *term) {
    for (size_t i = 1; i < term->word_count; i++)
        if (strcasecmp(term->words[i], term->words[0]) == 0 && islower((uint8_t)*term->words[i]))
            return term->words[i];
    return term->words[0];
}

/* Where the query is that one word, the suggestion is the query to try. */
static void remark_on_missing(void *opaque, const struct lexfs_term *term) {
    const struct hinter *hinter = opaque;
    struct buffer *out = hinter->out;
    bool hides = hinter->request->hides_vocabulary;
    if (hides && !term->word_count)
        return;
    buffer_printf(out, "'%s' is %s", term->spelling,
                  hides ? "in none of the searched files" : "not in the vocabulary");
    for (size_t i = 0; i < term->word_count; i++)
        buffer_printf(out, "%s%s", i ? ", " : "; did you mean ", term->words[i]);
    buffer_puts(out, term->word_count ? "?" : "");
    AUTO_FREE char *respelled = term->word_count && strcmp(hinter->query, term->spelling) != 0
                                    ? respell(hinter, term->spelling, word_to_try(term))
                                    : NULL;
    if (respelled) {
        buffer_puts(out, " Try ");
        put_quoted(out, respelled);
    }
    buffer_push(out, 0);
}

static void remark_on_skipped(const struct hinter *hinter) {
    const struct lexfs_results *results = hinter->request->results;
    if (lexfs_results_summary(results).has_old_rules) {
        buffer_puts(hinter->out, "this store is searched as format 1 was; after `lexfs compact`, "
                                 "search also sees inside compressed, escaped and encoded files");
        buffer_push(hinter->out, 0);
    }
    uint64_t count = 0;
    if (lexfs_count_skipped(results, &count) < 0 || !count)
        return;
    buffer_printf(hinter->out,
                  "%" PRIu64 " %s not searched, or only in part; `lexfs stats --skipped` and "
                  ".search/.skipped say why",
                  count, count == 1 ? "file here is" : "files here are");
    buffer_push(hinter->out, 0);
}

static int suggest_spellings(struct hinter *hinter) {
    const struct hint_request *request = hinter->request;
    if (!request->hides_vocabulary)
        return lexfs_suggest(request->results, remark_on_missing, hinter);
    /* This reads files that the search did not need, and their damage is no failure of it. */
    int status =
        lexfs_suggest_readable(request->results, request->search.cancel, remark_on_missing, hinter);
    return status == -EINTR ? status : 0;
}

static int hint_at_no_match(struct hinter *hinter) {
    int status =
        propose_other_reading(hinter) || hinter->status < 0 ? 0 : suggest_spellings(hinter);
    if (status == 0)
        remark_on_skipped(hinter);
    return status;
}

static void look_again(struct hinter *hinter) {
    const struct lexfs_outline *outline = &hinter->outline;
    if (outline->has_class)
        propose_exact(hinter, 'F', outline->body,
                      "[...] was read as a class of characters, and the text also occurs as typed");
    if (!outline->needs_several || outline->chooses_lines || outline->is_near)
        return;
    AUTO_FREE char *by_line = with_option("line", hinter->query);
    if (try_query(hinter, by_line) == FINDS_NOTHING)
        propose(hinter->out,
                "& chose files, and no line has both sides, as choosing lines will show", by_line);
}

static int hint_at_matches(struct hinter *hinter) {
    const struct hint_request *request = hinter->request;
    if (request->is_for_terminal)
        look_again(hinter);
    /* A search box is expected to get words that are nowhere. */
    return request->hides_vocabulary || hinter->outline.takes_any_word ? 0
                                                                       : suggest_spellings(hinter);
}

int format_hints(const struct hint_request *request, struct buffer *out) {
    struct hinter hinter = {.request = request,
                            .query = request->search.queries[request->search.query_count - 1],
                            .out = out};
    int status = lexfs_outline_query(hinter.query, request->search.options, &hinter.outline);
    if (status < 0)
        return 0; /* only the first word rule takes it */
    status = lexfs_results_summary(request->results).files ? hint_at_matches(&hinter)
                                                           : hint_at_no_match(&hinter);
    free(hinter.outline.filters);
    return hinter.status < 0 ? hinter.status : status;
}

static void put_as_expression(struct buffer *out, const char *text) {
    for (; *text; text++) {
        if (strchr("\\^$.|?*+()[]{}", *text))
            buffer_push(out, '\\');
        buffer_push(out, (uint8_t)*text);
    }
}

/* Option F has no way to write a slash, so there it takes an expression. */
void format_slash_hint(const char *query, const char *name, const struct lexfs_options *options,
                       struct buffer *out) {
    struct lexfs_outline outline = {0};
    AUTO_BUFFER struct buffer whole = {0};
    if (lexfs_outline_query(query, options, &outline) == 0 && outline.is_fixed) {
        buffer_printf(&whole, "(?%s%sE)", outline.filters, outline.ignores_case ? "i," : "");
        put_as_expression(&whole, outline.body);
        buffer_puts(&whole, "\\x2f");
        put_as_expression(&whole, name);
    } else {
        buffer_printf(&whole, "%s\\x2f%s", query, name);
    }
    free(outline.filters);
    AUTO_FREE char *reason =
        xasprintf("no result is named '%s', and in a query each / must be written \\x2f", name);
    propose(out, reason, buffer_string(&whole));
}
