#include "tests/fuzz/store/readers.h"

#include <assert.h>

#include "fs/catalog/tree.h"
#include "fs/format/remarks.h"
#include "fs/format/report_text.h"
#include "fs/inspect/check.h"
#include "fs/inspect/stats.h"
#include "fs/inspect/token_costs.h"
#include "fs/match/run.h"
#include "fs/match/word_matcher.h"
#include "fs/report/context_lines.h"
#include "fs/write/writer.h"
#include "tests/fuzz/store/forge.h"

/* A sound store can hold a file of any size, so no reader is followed to its end. */
enum { STEPS_MAX = 200, READ_BYTES = 20000 };

/* Nor is it a fault that a search takes a bit for each inode number up to the highest in use. */
enum { NUMBERS_MAX = 1 << 20 };

static const char *const queries[] = {
    "rose",
    "a rose is",
    "w1*",
    "rosa~1 is",
    "(?s)rose garden",
    "++",
    "* rose",
    "東京",
    "(?a)cafe",
    "rose & !tulip",
    "w0",
    "(?k=1)a rosy",
    "Rose",
    "*e",
    "rose, in *",
    "gardem",
    "(?line)rose & !tulip",
    "(?line)!rose",
    "(?near=3)rose & a",
    "(?any,stem)roses gardens",
    "(?name=*a*,newer=9999w)rose",
};

static const enum engine engines[] = {ENGINE_AUTO,   ENGINE_INDEX, ENGINE_WAVELET, ENGINE_SUFFIX,
                                      ENGINE_VECTOR, ENGINE_BMH,   ENGINE_SHIFT_OR};

static int worse(int a, int b) {
    return MIN(a, b);
}

static void ignore_fault(UNUSED void *opaque, UNUSED const char *path, UNUSED const char *reason) {
}

static int check(struct lexfs_store *store) {
    struct check_report report = {.listener.report = ignore_fault};
    check_store(store, &report);
    return report.summary.faults ? -EIO : 0;
}

static int measure(struct lexfs_store *store) {
    return worse(store_measure(store, &(struct lexfs_stats){0}),
                 measure_token_costs(store, &(struct code_costs){0}));
}

static int read_file(struct lexfs_store *store, const struct inode *inode) {
    uint64_t size = inode->attributes.size;
    const uint64_t offsets[] = {0, size / 2, size - MIN(size, 7)};
    int status = 0;
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        AUTO_BUFFER struct buffer data = {0};
        status = worse(status,
                       store_read(store, inode->attributes.number, offsets[i], READ_BYTES, &data));
    }
    return status;
}

static int read_tree(struct lexfs_store *store) {
    const struct inode *inode;
    int status = catalog_resolve(&store->catalog, "", &inode);
    if (status < 0)
        return status;
    struct tree_walk walk;
    for (tree_start(&walk, &store->catalog, inode); tree_next(&walk);) {
        status = worse(status, catalog_resolve(&store->catalog, buffer_string(&walk.path), &inode));
        if (walk.inode)
            inode_stat(walk.inode, &(struct stat){0});
        if (walk.inode && inode_is_file(walk.inode))
            status = worse(status, read_file(store, walk.inode));
    }
    tree_end(&walk);
    return status;
}

static int ignore_repeat(UNUSED void *opaque, UNUSED const struct lexfs_repeat *repeat) {
    return 0;
}

static int list_repeats(struct lexfs_store *store) {
    struct lexfs_repeats_request request = {.fewest_words = 2, .limit = 5, .report = ignore_repeat};
    return style_has(store->catalog.header.settings.style, INDEX_PHRASES)
               ? lexfs_find_repeats(store, &request)
               : 0;
}

static int drain(const struct lexfs_results *results, enum lexfs_report_kind kind) {
    struct report_text *text =
        report_text_open(results, (struct text_request){.kind = kind, .lines.only_best = true});
    AUTO_BUFFER struct buffer out = {0};
    int status = 1;
    for (int step = 0; status > 0 && step < STEPS_MAX; step++)
        status = report_text_next(text, (struct lexfs_cancel){0}, &out);
    report_text_close(text);
    return status;
}

static int drain_context(const struct lexfs_results *results) {
    struct context_lines lines;
    struct line *line;
    context_lines_open(&lines, results, &word_matcher,
                       (struct line_choice){.before = 1, .after = 1});
    int status = 1;
    for (int step = 0; status > 0 && step < STEPS_MAX; step++) {
        status = context_lines_next(&lines, NULL, &line);
        /* Lines beyond the end of a file would never stop coming. */
        assert(status <= 0 ||
               (line->start <= line->end && line->end <= line->inode->attributes.size));
    }
    context_lines_close(&lines);
    return status;
}

static void ignore_term(UNUSED void *opaque, UNUSED const struct lexfs_term *term) {
}

static int run_reports(const struct lexfs_results *results) {
    static const enum lexfs_report_kind kinds[] = {
        LEXFS_LINES,      LEXFS_COUNT,       LEXFS_CONCORDANCE, LEXFS_WORDS,
        LEXFS_NEXT_WORDS, LEXFS_FILE_COUNTS, LEXFS_MATCH_TEXTS};
    AUTO_BUFFER struct buffer remarks = {0};
    int status =
        worse(format_explanation(results, &remarks),
              lexfs_suggest_readable(results, (struct lexfs_cancel){0}, ignore_term, NULL));
    status = worse(status, lexfs_count_skipped(results, &(uint64_t){0}));
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        status = worse(status, drain(results, kinds[i]));
    return worse(status, drain_context(results));
}

static int search(struct lexfs_store *store, size_t query, size_t turn) {
    struct lexfs_caller caller = turn % 2 ? (struct lexfs_caller){.user = 1} : store_owner;
    struct search_request request = {.queries = &queries[query],
                                     .query_count = 1,
                                     .scope = ROOT_INODE,
                                     .base = ROOT_INODE,
                                     .caller = &caller,
                                     .best = turn % 3 ? 0 : 2,
                                     .options = {.engine = engines[turn % COUNT_OF(engines)]}};
    struct lexfs_results *results;
    int status = search_store(store, &request, &results);
    if (status < 0)
        return status;
    status = run_reports(results);
    results_free(results);
    return status;
}

static int compact(const char *path) {
    struct writer *writer;
    int status = writer_open(fuzz_context(), path, ROLE_COMPACT, &writer);
    if (status < 0)
        return status;
    struct cycle_request request = {.ranking = RANK_ALWAYS, .room = UINT64_MAX, .workers = 1};
    status = writer_compact(writer, request, &(struct lexfs_compact_summary){0});
    return worse(status, writer_close(writer));
}

int run_reader(const char *path, int choice) {
    static int (*const others[])(struct lexfs_store *) = {check, measure, read_tree, list_repeats};
    enum { READERS = COUNT_OF(queries) + COUNT_OF(others) + 1 };
    struct lexfs_store *store;
    int status = store_open(fuzz_context(), path, STORE_SALVAGE, &store);
    if (status < 0)
        return status;
    bool is_modest = catalog_number_limit(&store->catalog) <= NUMBERS_MAX;
    for (size_t i = 0; is_modest && i < READERS; i++) {
        if (choice != ALL_READERS && i != (size_t)choice % READERS)
            continue;
        if (i < COUNT_OF(queries))
            status = worse(status, search(store, i, i + (uint8_t)choice / READERS));
        else
            status = worse(status,
                           i + 1 < READERS ? others[i - COUNT_OF(queries)](store) : compact(path));
    }
    store_close(store);
    return status;
}
