#include "tests/fuzz/store/readers.h"

#include <assert.h>

#include "fs/catalog/tree.h"
#include "fs/inspect/check.h"
#include "fs/inspect/stats.h"
#include "fs/inspect/token_costs.h"
#include "fs/report/context_lines.h"
#include "fs/report/explain.h"
#include "fs/report/repeats.h"
#include "fs/report/report.h"
#include "fs/write/writer.h"
#include "tests/fuzz/store/forge.h"

/* A sound store can hold a file of any size, so no reader is followed to its end. */
enum { STEPS_MAX = 200, READ_BYTES = 20000 };

/* Nor is it a fault that a search takes a bit for each inode number up to the highest in use. */
enum { NUMBERS_MAX = 1 << 20 };

static const char *const queries[] = {
    "rose",       "a rose is", "w1*",           "rosa~1 is", "(?s)rose garden", "++",   "* rose",
    "東京",       "(?a)cafe",  "rose & !tulip", "w0",        "(?k=1)a rosy",    "Rose", "*e",
    "rose, in *", "gardem",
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

static int ignore_repeat(UNUSED const struct repeat *repeat, UNUSED void *opaque) {
    return 0;
}

static int list_repeats(struct lexfs_store *store) {
    struct repeats_options options = {.fewest_words = 2, .limit = 5, .print = ignore_repeat};
    return style_has(store->catalog.header.settings.style, INDEX_PHRASES)
               ? (int)report_repeats(store, &options)
               : 0;
}

static int drain(struct report *report) {
    AUTO_BUFFER struct buffer out = {0};
    int status = 1;
    for (int step = 0; status > 0 && step < STEPS_MAX; step++)
        status = report->more(report, NULL, &out);
    report->close(report);
    return status;
}

static int drain_context(const struct results *results) {
    struct context_lines lines;
    const struct line *line;
    context_lines_open(&lines, results, 1);
    int status = 1;
    for (int step = 0; status > 0 && step < STEPS_MAX; step++) {
        status = context_lines_next(&lines, &line);
        /* Lines beyond the end of a file would never stop coming. */
        assert(status <= 0 ||
               (line->start <= line->end && line->end <= line->inode->attributes.size));
    }
    context_lines_close(&lines);
    return status;
}

static int run_reports(const struct results *results) {
    static const report_opener openers[] = {report_lines, report_count, report_concordance,
                                            report_words, report_next_words};
    AUTO_BUFFER struct buffer remarks = {0};
    int status = worse(explain_search(results, &remarks), suggest_words(results, &remarks));
    for (size_t i = 0; i < COUNT_OF(openers); i++)
        status = worse(status, drain(openers[i](results)));
    return worse(status, drain_context(results));
}

static int search(struct lexfs_store *store, size_t query, size_t turn) {
    struct caller caller = turn % 2 ? (struct caller){.user = 1} : store_owner;
    struct search_request request = {.queries = &queries[query],
                                     .query_count = 1,
                                     .scope = ROOT_INODE,
                                     .base = ROOT_INODE,
                                     .caller = &caller,
                                     .options = {.engine = engines[turn % COUNT_OF(engines)]}};
    struct results *results;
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
