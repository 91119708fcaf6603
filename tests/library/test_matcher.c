/* The reports over a matcher that knows only bytes. */
#include "fs/report/report.h"

/* cmocka has a fail() of its own. */
#undef fail
#include "tests/library/scratch.h"

/* It starts and ends inside words, which the word search could not do. */
#define NEEDLE "ose is a ro"
#define MATCHED_LINE "A rose is a rose is a rose."

enum { NEEDLE_BYTES = sizeof NEEDLE - 1, FIRST_AT = 3, SECOND_AT = 13 };

/* Enough for several extents. Every third line is another one. */
enum { LINES = 45000, MATCHED_LINES = LINES / 3 * 2 };

static uint64_t substring_cost(UNUSED const struct lexfs_results *results) {
    return UINT32_MAX;
}

static void *substring_open(UNUSED const struct lexfs_results *results, struct file_text *text,
                            UNUSED const struct cancel *cancel) {
    return text;
}

static void substring_close(UNUSED void *state) {
}

static int substring_find(void *state, const struct file_extent *extent, UNUSED size_t per_line,
                          file_match_vector *matches) {
    struct file_text *text = state;
    const struct extent *stored = &text->extents.items[extent->index];
    struct bytes raw;
    int status = text_bytes(text, stored->offset, extent_end(stored) + NEEDLE_BYTES - 1, &raw);
    uint64_t line = extent->newlines_before + 1;
    for (size_t at = 0; status == 0 && at + NEEDLE_BYTES <= raw.length; at++) {
        uint64_t offset = stored->offset + at;
        if (memcmp(raw.data + at, NEEDLE, NEEDLE_BYTES) == 0)
            vector_push(matches, (struct file_match){.start = {offset, line},
                                                     .end = {offset + NEEDLE_BYTES, line}});
        if (raw.data[at] == '\n')
            line++;
    }
    return status;
}

static int substring_count(void *state, const struct file_extent *extent, uint64_t *count) {
    file_match_vector matches = {0};
    int status = substring_find(state, extent, SIZE_MAX, &matches);
    *count = matches.count;
    vector_free(&matches);
    return status;
}

static const struct matcher substring = {.cost = substring_cost,
                                         .open = substring_open,
                                         .close = substring_close,
                                         .find = substring_find,
                                         .count = substring_count};

static const char *line_text(uint64_t number) {
    return number % 3 ? MATCHED_LINE : "No tulip.";
}

static int next(struct lexfs_report *report, struct lexfs_row *row) {
    return lexfs_report_next(report, (struct lexfs_cancel){0}, row);
}

static void check_line(const struct lexfs_line *line, uint64_t number, uint64_t offset) {
    assert_int_equal(line->number, number);
    assert_int_equal(line->offset, offset);
    assert_int_equal(line->text_length, strlen(line_text(number)));
    assert_memory_equal(line->text, line_text(number), line->text_length);
    assert_int_equal(line->is_context, number % 3 == 0);
    assert_int_equal(line->span_count, line->is_context ? 0 : 1);
    if (line->is_context)
        return;
    /* The two matches overlap. */
    assert_int_equal(line->spans[0].from, offset + FIRST_AT);
    assert_int_equal(line->spans[0].to, offset + SECOND_AT + NEEDLE_BYTES);
    assert_int_equal(line->spans[0].text_from, FIRST_AT);
}

static void check_lines(const struct lexfs_results *results, uint64_t context) {
    struct lexfs_report *report = report_lines(
        results, &substring, (struct line_choice){.before = context, .after = context});
    struct lexfs_row row;
    for (uint64_t number = 1, offset = 0; number <= LINES;
         offset += strlen(line_text(number++)) + 1) {
        if (!context && number % 3 == 0)
            continue;
        assert_int_equal(next(report, &row), 1);
        assert_string_equal(row.path, "long");
        check_line(&row.line, number, offset);
    }
    assert_int_equal(next(report, &row), 0);
    lexfs_report_close(report);
}

static void check_matches(const struct lexfs_results *results, const char *text) {
    struct lexfs_report *report = report_matches(results, &substring);
    struct lexfs_row row;
    for (const char *found = text; (found = strchr(found, NEEDLE[0])); found++) {
        if (strncmp(found, NEEDLE, NEEDLE_BYTES) != 0)
            continue;
        assert_int_equal(next(report, &row), 1);
        assert_int_equal(row.match.offset, found - text);
        assert_int_equal(row.match.length, NEEDLE_BYTES);
    }
    assert_int_equal(next(report, &row), 0);
    lexfs_report_close(report);
}

static void check_count(const struct lexfs_results *results) {
    struct lexfs_report *report = report_count(results, &substring);
    struct lexfs_row row;
    assert_int_equal(next(report, &row), 1);
    assert_int_equal(row.count, 2 * MATCHED_LINES);
    lexfs_report_close(report);
}

static void reports_on_substrings(UNUSED void **state) {
    AUTO_BUFFER struct buffer text = {0};
    for (uint64_t number = 1; number <= LINES; number++)
        buffer_printf(&text, "%s\n", line_text(number));
    struct lexfs_context *context = lexfs_context_new();
    struct test_file files[] = {
        {"empty", ""}, {"long", buffer_string(&text)}, {"other", "A rose.\n"}, {0}};
    struct lexfs_store *store = scratch_store(context, "store", files);

    /* This picks every file, and has no matches of its own. */
    struct lexfs_search_request request = {.queries = (const char *[]){"!absent"},
                                           .query_count = 1};
    struct lexfs_results *results;
    assert_int_equal(lexfs_search(store, &request, &results), 0);
    const struct inode *inode;
    assert_int_equal(view_inode(results->view, results->files.items[1].inode, &inode), 0);
    assert_true(inode_extents(inode).count > 2);

    check_lines(results, 0);
    check_lines(results, 1);
    check_matches(results, files[1].text);
    check_count(results);
    lexfs_results_free(results);
    lexfs_close(store);
    lexfs_context_free(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {IN_SCRATCH(reports_on_substrings)};
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
