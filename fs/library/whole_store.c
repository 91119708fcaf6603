#include "codec/base/cpu.h"
#include "fs/inspect/check.h"
#include "fs/inspect/extract.h"
#include "fs/inspect/stats.h"
#include "fs/inspect/token_costs.h"
#include "fs/library/settings.h"
#include "fs/pack/pack.h"
#include "fs/report/repeats.h"

_Static_assert((int)LEXFS_COMPARED_CODES == (int)COSTED_CODES, "each code needs a row");

int lexfs_pack(struct lexfs_context *context, const char *path,
               const struct lexfs_pack_request *request, struct lexfs_pack_summary *summary) {
    struct pack_options options = {
        .settings.style = {.layout = LAYOUT_AUTO, .indexes = 1 << INDEX_POSTINGS},
        .settings.word_rule = WORD_RULE_SECOND,
        .unpacks = request->unpacks,
        .workers = request->threads ? request->threads : cpu_count(),
        .cancel = cancel_from(request->cancel),
        .progress = progress_from(request->progress),
        .excludes = {.items = request->excludes, .count = request->exclude_count}};
    int status = settings_apply(&request->settings, &options.settings);
    return status < 0 ? status : pack_store(context, request->source, path, &options, summary);
}

struct lexfs_check_summary lexfs_check(struct lexfs_store *store,
                                       struct lexfs_fault_listener listener,
                                       struct lexfs_progress progress) {
    struct check_report report = {.listener = listener, .progress = progress_from(progress)};
    check_store(store, &report);
    return report.summary;
}

int lexfs_extract(struct lexfs_store *store, const char *directory,
                  struct lexfs_fault_listener listener, struct lexfs_progress progress,
                  struct lexfs_extract_summary *summary) {
    struct extract_report report = {.listener = listener, .progress = progress_from(progress)};
    int status = extract_store(store, directory, &report);
    *summary = report.summary;
    return status;
}

int lexfs_measure(struct lexfs_store *store, struct lexfs_stats *stats) {
    return store_measure(store, stats);
}

int lexfs_compare_codes(struct lexfs_store *store, struct lexfs_code_costs *costs) {
    static const char *const keys[COSTED_CODES] = {
        "entropy", "bit_huffman", "hu_tucker", "plain_huffman", "tagged_huffman", "rpbc", "etdc"};
    struct code_costs measured;
    int status = measure_token_costs(store, &measured);
    if (status < 0)
        return status;
    costs->tokens = measured.tokens;
    costs->distinct_tokens = measured.symbols;
    for (enum costed_code code = 0; code < COSTED_CODES; code++)
        costs->codes[code] = (struct lexfs_code_cost){
            .name = costed_code_name(code), .key = keys[code], .bytes = measured.bytes[code]};
    return 0;
}

int lexfs_find_repeats(struct lexfs_store *store, const struct lexfs_repeats_request *request) {
    return report_repeats(store, request);
}
