#include "fs/match/exact_matcher.h"

#include "fs/match/locate.h"

/* One line may be very long, and a report holds all the matches of an extent at once. */
enum { MATCHES_MAX = 1 << 20 };

struct exact_state {
    struct line_scanner *scanner;
    struct verifier verifier;
    struct mark_locator locator;
    file_match_vector places;
    match_vector tokens;
};

/* Where the matches of an extent go. */
struct collection {
    file_match_vector *matches; /* NULL if their places are not wanted */
    struct buffer *texts;       /* likewise */
    line_hit_vector *lines;
    size_t per_line;
    uint64_t count;
};

static uint64_t estimate_cost(const struct lexfs_results *results) {
    return results->exact->sieve.cost;
}

static void *open_state(const struct lexfs_results *results, struct file_text *text,
                        const struct cancel *cancel) {
    struct exact_state *state = xcalloc(1, sizeof *state);
    state->scanner = line_scanner_new(results->exact, text, cancel);
    verifier_open(&state->verifier, &results->view->corpus);
    window_set_copies(&state->verifier.cursor.window, true);
    state->locator = (struct mark_locator){.verifier = &state->verifier, .text = text};
    return state;
}

static void close_state(void *opaque) {
    struct exact_state *state = opaque;
    line_scanner_free(state->scanner);
    verifier_close(&state->verifier);
    vector_free(&state->places);
    vector_free(&state->tokens);
    free(state);
}

static struct file_place place_of(struct line_scanner *scanner, size_t place) {
    struct whole_line *line = &scanner->line;
    return (struct file_place){.offset =
                                   line->start + whole_line_offset(line, scanner->text, place),
                               .line = line->number};
}

static void add_text(const struct whole_line *line, struct text_span span, struct buffer *texts) {
    uint32_t length = (uint32_t)(span.to - span.from);
    buffer_append(texts, &length, sizeof length);
    buffer_append(texts, line->subject.text.data + span.from, length);
}

static int collect_line(struct line_scanner *scanner, struct whole_line *line, void *opaque) {
    struct collection *collection = opaque;
    for (size_t i = 0; i < collection->per_line; i++) {
        struct text_span span;
        int status = line_matcher_next(&scanner->matcher, scanner->cancel, &span);
        if (status <= 0)
            return status;
        collection->count++;
        if (collection->texts)
            add_text(line, span, collection->texts);
        if (collection->texts && collection->texts->length > MATCH_TEXTS_MAX)
            return has_too_much_text();
        if (collection->lines)
            vector_push(collection->lines, (struct line_hit){.line = line->number});
        if (!collection->matches)
            continue;
        if (collection->count > MATCHES_MAX)
            return fail(ERANGE, "it has more matches than this report's limit of %d", MATCHES_MAX);
        struct file_place start = place_of(scanner, span.from);
        vector_push(collection->matches, (struct file_match){start, place_of(scanner, span.to)});
    }
    return 0;
}

static int collect(struct exact_state *state, const struct file_extent *extent,
                   struct collection *collection) {
    state->scanner->needs_offsets = collection->matches;
    int status = line_scanner_run(state->scanner, extent->index, extent->newlines_before,
                                  collect_line, collection);
    return blame_line(status, extent->file->path, state->scanner->line.number);
}

static int find_in_extent(void *state, const struct file_extent *extent, size_t per_line,
                          file_match_vector *matches) {
    return collect(state, extent, &(struct collection){.matches = matches, .per_line = per_line});
}

static int count_in_extent(void *state, const struct file_extent *extent, uint64_t *count) {
    struct collection collection = {.per_line = SIZE_MAX};
    int status = collect(state, extent, &collection);
    *count = collection.count;
    return status;
}

static int list_lines(void *state, const struct file_extent *extent, line_hit_vector *lines) {
    return collect(state, extent, &(struct collection){.lines = lines, .per_line = MATCHES_MAX});
}

static int spell_in_extent(void *state, const struct file_extent *extent, struct buffer *texts) {
    return collect(state, extent, &(struct collection){.texts = texts, .per_line = SIZE_MAX});
}

static int find_line(void *opaque, size_t match, uint64_t *line) {
    *line = ((struct exact_state *)opaque)->places.items[match].start.line;
    return 0;
}

/* A match stands for the whole of each token that it touches. */
static int find_tokens(struct exact_state *state, const struct file_extent *extent) {
    int status = cursor_open(&state->verifier.cursor, extent_text_id(extent));
    state->locator.within_extent.extent = NULL;
    state->tokens.count = 0;
    vector_each (place, &state->places) {
        struct match match = {0};
        if (status == 0)
            status = locate_token(&state->locator, place->start.offset, false, &match.words_start);
        match.words_end = match.words_start;
        if (status == 0 && place->end.offset > place->start.offset)
            status = locate_token(&state->locator, place->end.offset - 1, true, &match.words_end);
        vector_push(&state->tokens, match);
    }
    return status;
}

static int visit_tokens(void *opaque, const struct file_extent *extent, token_visitor visit,
                        void *visitor_state) {
    struct exact_state *state = opaque;
    state->places.count = 0;
    int status = find_in_extent(state, extent, SIZE_MAX, &state->places);
    if (status < 0 || !state->places.count || (status = find_tokens(state, extent)) < 0)
        return status;
    status = visit(&(struct token_matches){.matches = &state->tokens,
                                           .verifier = &state->verifier,
                                           .find_line = find_line,
                                           .state = state},
                   visitor_state);
    return status < 0 ? status : state->verifier.cursor.status;
}

const struct matcher exact_matcher = {.cost = estimate_cost,
                                      .open = open_state,
                                      .close = close_state,
                                      .find = find_in_extent,
                                      .count = count_in_extent,
                                      .visit = visit_tokens,
                                      .list_lines = list_lines,
                                      .spell = spell_in_extent};
