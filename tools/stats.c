#include "fs/inspect/stats.h"

#include <inttypes.h>

#include "codec/codes/byte_code.h"
#include "fs/inspect/token_costs.h"
#include "index/styles/style.h"
#include "tools/command.h"
#include "tools/output.h"

enum { JSON = FIRST_LONG_ONLY, CODES };

static const struct option_row options[] = {
    {JSON, "json", NULL, "print one JSON object, with sizes in bytes"},
    {CODES, "codes", NULL, "also show what the tokens would cost under other codes"},
    {0},
};

static void print_json_costs(const struct code_costs *costs) {
    static const char *const keys[COSTED_CODES] = {
        "entropy", "bit_huffman", "hu_tucker", "plain_huffman", "tagged_huffman", "rpbc", "etdc"};
    printf(",\"tokens\":%" PRIu64 ",\"distinct_tokens\":%" PRIu64 ",\"codes\":{", costs->tokens,
           costs->symbols);
    for (enum costed_code code = 0; code < COSTED_CODES; code++)
        printf("%s\"%s\":%.3f", code ? "," : "", keys[code], costs->bytes[code]);
    putchar('}');
}

static void print_json(const struct store_stats *stats, const struct code_costs *costs) {
    const struct {
        const char *name;
        uint64_t value;
    } fields[] = {
        {"text_files", stats->text.files},
        {"text_bytes", stats->text.bytes},
        {"binary_files", stats->binary.files},
        {"binary_bytes", stats->binary.bytes},
        {"duplicate_files", stats->duplicate.files},
        {"duplicate_bytes", stats->duplicate.bytes},
        {"directories", stats->directories},
        {"symlinks", stats->symlinks},
        {"special_files", stats->special_files},
        {"vocabulary_entries", stats->vocabulary_entries},
        {"vocabulary_runs", stats->vocabulary_runs},
        {"segments", stats->segments},
        {"codes_bytes", stats->sizes.codes},
        {"vocabulary_bytes", stats->sizes.vocabulary},
        {"index_bytes", stats->sizes.index},
        {"stored_binary_bytes", stats->sizes.binary},
        {"staged_bytes", stats->sizes.staged},
        {"suffix_array_bytes", stats->suffix_array_bytes},
        {"suffix_array_packed_bytes", stats->suffix_array_packed_bytes},
        {"catalog_bytes", stats->catalog_bytes},
        {"store_bytes", stats->total_bytes},
    };
    printf("{\"format\":%u,\"layout\":\"%s\",\"index\":%s", stats->format,
           layout_of(stats->style.layout)->name,
           style_has(stats->style, INDEX_POSTINGS) ? "true" : "false");
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        printf(",\"%s\":%" PRIu64, fields[i].name, fields[i].value);
    printf(",\"phrases\":%s,\"code\":\"%s\"",
           style_has(stats->style, INDEX_PHRASES) ? "true" : "false",
           byte_code_name(stats->style.layout == LAYOUT_WAVELET ? stats->style.code : CODE_ETDC));
    if (costs)
        print_json_costs(costs);
    puts("}");
}

static void print_tally(const char *name, struct tally tally) {
    printf("  %-12s %10s  %" PRIu64 " file%s\n", name, size_text(tally.bytes).text, tally.files,
           plural(tally.files));
}

static void print_share(const char *name, uint64_t bytes, const struct store_stats *stats) {
    uint64_t contents = stats->text.bytes + stats->binary.bytes;
    printf("  %-12s %10s", name, size_text(bytes).text);
    if (contents)
        printf("  %5.1f%%", 100 * (double)bytes / (double)contents);
    putchar('\n');
}

static void print_costs(const struct store_stats *stats, const struct code_costs *costs) {
    printf("The %" PRIu64 " tokens (%" PRIu64
           " distinct) under other codes: size, share, bytes per token\n",
           costs->tokens, costs->symbols);
    for (enum costed_code code = 0; code < COSTED_CODES; code++)
        printf("  %-14s %8s  %5.1f%%  %.4f\n", costed_code_name(code),
               size_text((uint64_t)costs->bytes[code]).text,
               100 * costs->bytes[code] / (double)MAX(stats->text.bytes, 1),
               costs->bytes[code] / (double)MAX(costs->tokens, 1));
}

static void print_table(const struct store_stats *stats, const struct code_costs *costs) {
    puts("Contents");
    print_tally("text", stats->text);
    print_tally("binary", stats->binary);
    print_tally("duplicate", stats->duplicate);
    printf("  directories: %" PRIu64 ", symbolic links: %" PRIu64 ", special files: %" PRIu64 "\n",
           stats->directories, stats->symlinks, stats->special_files);
    printf("Store (layout %s), and its share of the contents\n",
           layout_of(stats->style.layout)->name);
    print_share("codes", stats->sizes.codes, stats);
    print_share("vocabulary", stats->sizes.vocabulary, stats);
    print_share("index", stats->sizes.index, stats);
    print_share("binary data", stats->sizes.binary, stats);
    if (stats->sizes.staged)
        print_share("staged", stats->sizes.staged, stats);
    print_share("catalog", stats->catalog_bytes, stats);
    print_share("total", stats->total_bytes, stats);
    printf("Vocabulary entries: %" PRIu64 ", runs: %" PRIu64 ", segments: %" PRIu64 "\n",
           stats->vocabulary_entries, stats->vocabulary_runs, stats->segments);
    if (stats->suffix_array_packed_bytes)
        printf("Phrase index: %s; Re-Pair saves %.1f%% of %s\n",
               size_text(stats->suffix_array_bytes).text,
               100 - 100 * (double)stats->suffix_array_bytes /
                         (double)stats->suffix_array_packed_bytes,
               size_text(stats->suffix_array_packed_bytes).text);
    if (costs)
        print_costs(stats, costs);
}

static int run(const struct invocation *invocation) {
    struct store *store;
    int status = store_open(invocation->operands[0], STORE_READ, &store);
    if (status < 0)
        return status;
    struct store_stats stats;
    struct code_costs costs = {0};
    bool with_costs = option_value(invocation, CODES);
    status = store_measure(store, &stats);
    if (status == 0 && with_costs)
        status = measure_token_costs(store, &costs);
    store_close(store);
    if (status < 0)
        return fail_context(status, "cannot measure %s", invocation->operands[0]);
    (option_value(invocation, JSON) ? print_json : print_table)(&stats, with_costs ? &costs : NULL);
    return 0;
}

const struct command stats_command = {.name = "stats",
                                      .operands = "STORE",
                                      .fewest = 1,
                                      .most = 1,
                                      .summary = "Show where the bytes go",
                                      .details = NULL,
                                      .options = options,
                                      .run = run};
