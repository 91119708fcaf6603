/* lexfs as another program sees it: nothing here includes more than fs/public. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/library/scratch.h"

#define JUNE "A rose is a rose.\nThe Rose in the\ngarden has roses.\n"

static const struct test_file notes[] = {{"june", JUNE}, {"work", "No tulip,\nno rose\n"}, {0}};
static const struct lexfs_cancel never = {0};

struct fixture {
    struct lexfs_context *context;
    struct lexfs_store *store;
    struct lexfs_results *results;
    struct lexfs_report *report;
};

static struct fixture open_notes(void) {
    struct lexfs_context *context = lexfs_context_new();
    return (struct fixture){.context = context, .store = scratch_store(context, "notes", notes)};
}

static void end_report(struct fixture *fixture) {
    lexfs_report_close(fixture->report);
    lexfs_results_free(fixture->results);
}

static void close_fixture(struct fixture *fixture) {
    end_report(fixture);
    lexfs_close(fixture->store);
    lexfs_context_free(fixture->context);
}

static void start_report(struct fixture *fixture, const char *query, enum lexfs_report_kind kind,
                         uint64_t context) {
    end_report(fixture);
    struct lexfs_search_request request = {.queries = &query, .query_count = 1};
    assert_int_equal(lexfs_search(fixture->store, &request, &fixture->results), 0);
    fixture->report = lexfs_report_open(fixture->results, kind, context);
}

static struct lexfs_row next_row(struct fixture *fixture) {
    struct lexfs_row row;
    assert_int_equal(lexfs_report_next(fixture->report, never, &row), 1);
    return row;
}

static void expect_end(struct fixture *fixture) {
    for (int turn = 0; turn < 2; turn++)
        assert_int_equal(lexfs_report_next(fixture->report, never, &(struct lexfs_row){0}), 0);
}

static void expect_text(const void *text, size_t length, const char *expected) {
    assert_int_equal(length, strlen(expected));
    assert_memory_equal(text, expected, length);
}

static uint64_t count_of(struct lexfs_store *store, const char *query, const char *path) {
    struct lexfs_search_request request = {.queries = &query, .query_count = 1, .path = path};
    uint64_t count;
    assert_int_equal(lexfs_count(store, &request, &count), 0);
    return count;
}

static void lists_and_reads(void **state) {
    (void)state;
    struct fixture fixture = open_notes();
    struct lexfs_list *list;
    struct lexfs_entry entry;
    assert_int_equal(lexfs_list_open(fixture.store, LEXFS_ROOT, &list), 0);
    assert_false(lexfs_list_get(list, 2, &entry));
    assert_true(lexfs_list_get(list, 0, &entry));
    assert_string_equal(entry.name, "june");
    lexfs_list_close(list);
    struct lexfs_bytes bytes;
    assert_int_equal(lexfs_read(fixture.store, entry.inode, 0, 1000, &bytes), 0);
    expect_text(bytes.data, bytes.length, JUNE);
    free(bytes.data);

    start_report(&fixture, "rose", LEXFS_FILES, 0);
    assert_int_equal(lexfs_results_summary(fixture.results).files, 2);
    assert_int_equal(next_row(&fixture).inode, entry.inode);
    assert_string_equal(next_row(&fixture).path, "work");
    expect_end(&fixture);
    close_fixture(&fixture);
}

static void gives_matches_as_bytes(void **state) {
    (void)state;
    static const struct lexfs_match expected[] = {{.offset = 18, .length = 8, .line = 2},
                                                  {.offset = 30, .length = 10, .line = 2}};
    struct fixture fixture = open_notes();
    start_report(&fixture, "the *", LEXFS_MATCHES, 0);
    for (size_t i = 0; i < 2; i++) {
        struct lexfs_row row = next_row(&fixture);
        assert_string_equal(row.path, "june");
        assert_memory_equal(&row.match, &expected[i], sizeof row.match);
    }
    expect_end(&fixture);
    close_fixture(&fixture);
}

static void gives_lines_with_context(void **state) {
    (void)state;
    struct fixture fixture = open_notes();
    start_report(&fixture, "roses", LEXFS_LINES, 1);
    struct lexfs_line line = next_row(&fixture).line;
    assert_true(line.is_context);
    expect_text(line.text, line.text_length, "The Rose in the");
    line = next_row(&fixture).line;
    assert_int_equal(line.number, 3);
    assert_int_equal(line.offset, 34);
    assert_int_equal(line.span_count, 1);
    assert_int_equal(line.spans[0].from, 45);
    expect_text(line.text + line.spans[0].text_from,
                line.spans[0].text_to - line.spans[0].text_from, "roses");
    expect_end(&fixture);
    close_fixture(&fixture);
}

static void gives_counts_and_excerpts(void **state) {
    (void)state;
    struct fixture fixture = open_notes();
    assert_int_equal(count_of(fixture.store, "rose", NULL), 4);
    assert_int_equal(count_of(fixture.store, "rose", "work"), 1);
    start_report(&fixture, "ro*", LEXFS_WORDS, 0);
    struct lexfs_word_count commonest = next_row(&fixture).word;
    assert_string_equal(commonest.word, "rose");
    assert_int_equal(commonest.count, 3);
    start_report(&fixture, "tulip", LEXFS_NEXT_WORDS, 0);
    assert_string_equal(next_row(&fixture).word.word, "no");
    start_report(&fixture, "tulip", LEXFS_CONCORDANCE, 0);
    struct lexfs_excerpt excerpt = next_row(&fixture).excerpt;
    expect_text(excerpt.text, excerpt.text_length, "No tulip, no rose");
    assert_int_equal(excerpt.match_column, 3);
    expect_end(&fixture);
    close_fixture(&fixture);
}

static void keep_first_word(void *kept, const struct lexfs_term *term) {
    assert_int_equal(term->word_count, 1);
    *(char **)kept = strdup(term->words[0]);
}

static void helps_with_bad_requests(void **state) {
    (void)state;
    char *text = NULL;
    assert_int_equal(lexfs_check_query("t[ax", NULL, &text), -EINVAL);
    assert_non_null(strstr(lexfs_error(), "never closed"));
    assert_string_equal(text, "  t[ax\n   ^\n");
    free(text);

    struct fixture fixture = open_notes();
    struct lexfs_search_request request = {0};
    assert_int_equal(lexfs_search(fixture.store, &request, &fixture.results), -EINVAL);
    request = (struct lexfs_search_request){
        .queries = (const char *[]){"a"}, .query_count = 1, .path = "july"};
    assert_int_equal(lexfs_search(fixture.store, &request, &fixture.results), -ENOENT);
    start_report(&fixture, "tulpi", LEXFS_FILES, 0);
    char *suggested = NULL;
    assert_int_equal(lexfs_suggest(fixture.results, keep_first_word, &suggested), 0);
    assert_string_equal(suggested, "tulip");
    free(suggested);
    close_fixture(&fixture);
}

static bool at_once(void *opaque) {
    (void)opaque;
    return true;
}

static void cancels(void **state) {
    (void)state;
    const struct lexfs_cancel cancel = {.requested = at_once};
    struct fixture fixture = open_notes();
    struct lexfs_search_request request = {
        .queries = (const char *[]){"rose"}, .query_count = 1, .cancel = cancel};
    assert_int_equal(lexfs_count(fixture.store, &request, &(uint64_t){0}), -EINTR);
    start_report(&fixture, "rose", LEXFS_LINES, 0);
    struct lexfs_row row;
    assert_int_equal(lexfs_report_next(fixture.report, cancel, &row), -EINTR);
    assert_int_equal(lexfs_report_next(fixture.report, never, &row), -EINTR);

    lexfs_report_close(fixture.report);
    fixture.report = lexfs_report_open(fixture.results, LEXFS_LINES, 0);
    assert_int_equal(next_row(&fixture).line.number, 1);
    close_fixture(&fixture);
}

static void count_warning(void *count, const char *message) {
    assert_non_null(strstr(message, "hides the search folder"));
    ++*(int *)count;
}

static void keeps_contexts_apart(void **state) {
    (void)state;
    int quiet_warnings = 0;
    int loud_warnings = 0;
    struct fixture quiet = open_notes();
    struct fixture loud = {.context = lexfs_context_new()};
    lexfs_context_set_log(quiet.context, count_warning, &quiet_warnings);
    lexfs_context_set_log(loud.context, count_warning, &loud_warnings);
    loud.store = scratch_store(loud.context, "other",
                               (struct test_file[]){{".search", "tulip tulip\n"}, {0}});
    assert_int_equal(loud_warnings, 1);
    assert_int_equal(quiet_warnings, 0);
    assert_int_equal(count_of(quiet.store, "tulip", NULL), 1);
    close_fixture(&quiet);
    assert_int_equal(count_of(loud.store, "tulip", NULL), 2);
    close_fixture(&loud);
}

static void searches_only_one_inode(void **state) {
    (void)state;
    struct fixture fixture = open_notes();
    struct stat june;
    assert_int_equal(lexfs_lookup(fixture.store, LEXFS_ROOT, "june", &june), 0);
    struct lexfs_search_request request = {
        .queries = (const char *[]){"rose"}, .query_count = 1, .directory = june.st_ino};
    assert_int_equal(lexfs_search(fixture.store, &request, &fixture.results), 0);
    struct lexfs_report *files = lexfs_report_open(fixture.results, LEXFS_FILES, 0);
    struct lexfs_row row;
    assert_int_equal(lexfs_report_next(files, (struct lexfs_cancel){0}, &row), 1);
    assert_string_equal(row.path, "");
    assert_int_equal(lexfs_report_next(files, (struct lexfs_cancel){0}, &row), 0);
    lexfs_report_close(files);
    request.directory = 9999;
    assert_int_equal(lexfs_search(fixture.store, &request, &fixture.results), -ENOENT);
    close_fixture(&fixture);
}

static void count_plan(void *count, const struct lexfs_plan *plan) {
    (void)plan;
    ++*(int *)count;
}

static void explains_to_half_a_listener(void **state) {
    (void)state;
    struct fixture fixture = open_notes();
    start_report(&fixture, "rose & tulip", LEXFS_FILES, 0);
    int plans = 0;
    struct lexfs_explain_listener listener = {.plan = count_plan, .opaque = &plans};
    assert_int_equal(lexfs_explain(fixture.results, listener), 0);
    assert_int_equal(plans, 2);
    close_fixture(&fixture);
}

static volatile sig_atomic_t bus_errors;

static void count_bus_error(int number) {
    (void)number;
    bus_errors++;
}

static void leaves_the_program_its_bus_errors(void **state) {
    (void)state;
    struct sigaction before;
    sigaction(SIGBUS, &(struct sigaction){.sa_handler = count_bus_error}, &before);
    struct fixture fixture = open_notes();
    raise(SIGBUS);
    close_fixture(&fixture);
    struct sigaction after;
    sigaction(SIGBUS, &before, &after);
    assert_int_equal(bus_errors, 1);
    assert_true(after.sa_handler == count_bus_error);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(lists_and_reads),
        IN_SCRATCH(gives_matches_as_bytes),
        IN_SCRATCH(gives_lines_with_context),
        IN_SCRATCH(gives_counts_and_excerpts),
        IN_SCRATCH(helps_with_bad_requests),
        IN_SCRATCH(cancels),
        IN_SCRATCH(keeps_contexts_apart),
        IN_SCRATCH(searches_only_one_inode),
        IN_SCRATCH(explains_to_half_a_listener),
        IN_SCRATCH(leaves_the_program_its_bus_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
