#include <inttypes.h>

#include "codec/base/escape.h"
#include "fs/format/rows.h"
#include "tools/command.h"
#include "tools/output.h"

enum { JSON = FIRST_LONG_ONLY, CODES, SKIPPED };

static const struct option_row options[] = {
    {JSON, "json", NULL, "print one JSON object, with sizes in bytes"},
    {CODES, "codes", NULL, "also show what the tokens would cost under other codes"},
    {SKIPPED, "skipped", NULL, "instead, name each file that is not searched in full, and why"},
    {0},
};

static void print_json_costs(const struct lexfs_code_costs *costs) {
    printf(",\"tokens\":%" PRIu64 ",\"distinct_tokens\":%" PRIu64 ",\"codes\":{", costs->tokens,
           costs->distinct_tokens);
    for (size_t code = 0; code < LEXFS_COMPARED_CODES; code++)
        printf("%s\"%s\":%.3f", code ? "," : "", costs->codes[code].key, costs->codes[code].bytes);
    putchar('}');
}

static void print_json_encodings(const struct lexfs_stats *stats) {
    AUTO_BUFFER struct buffer members = {0};
    for (size_t i = 0; i < stats->encoding_count; i++) {
        const struct lexfs_encoding_tally *row = &stats->encodings[i];
        buffer_puts(&members, i ? "," : "");
        escape_for_json(&members, row->name, strlen(row->name));
        buffer_printf(&members, ":%" PRIu64, row->tally.files);
    }
    printf(",\"encodings\":{%s}", buffer_string(&members));
}

static void print_json(const struct lexfs_stats *stats, const struct lexfs_code_costs *costs) {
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
        {"read_inside_files", stats->inside.files},
        {"read_inside_bytes", stats->inside.bytes},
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
        {"catalog_bytes", stats->sizes.catalog},
        {"store_bytes", stats->sizes.total},
    };
    printf("{\"format\":%u,\"layout\":\"%s\",\"index\":%s", stats->format, stats->layout,
           stats->has_word_index ? "true" : "false");
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        printf(",\"%s\":%" PRIu64, fields[i].name, fields[i].value);
    printf(",\"phrases\":%s,\"code\":\"%s\"", stats->has_phrase_index ? "true" : "false",
           stats->code);
    printf(",\"raw\":%s", stats->is_raw ? "true" : "false");
    printf(",\"level\":%u", stats->level);
    print_json_encodings(stats);
    if (costs)
        print_json_costs(costs);
    puts("}");
}

static void print_tally(const char *name, struct lexfs_tally tally) {
    printf("  %-12s %10s  %" PRIu64 " file%s\n", name, size_text(tally.bytes).text, tally.files,
           plural(tally.files));
}

static void print_share(const char *name, uint64_t bytes, const struct lexfs_stats *stats) {
    uint64_t contents = stats->text.bytes + stats->binary.bytes;
    printf("  %-12s %10s", name, size_text(bytes).text);
    if (contents)
        printf("  %5.1f%%", 100 * (double)bytes / (double)contents);
    putchar('\n');
}

static void print_costs(const struct lexfs_stats *stats, const struct lexfs_code_costs *costs) {
    printf("The %" PRIu64 " tokens (%" PRIu64
           " distinct) under other codes: size, share, bytes per token\n",
           costs->tokens, costs->distinct_tokens);
    for (size_t code = 0; code < LEXFS_COMPARED_CODES; code++)
        printf("  %-14s %8s  %5.1f%%  %.4f\n", costs->codes[code].name,
               size_text((uint64_t)costs->codes[code].bytes).text,
               100 * costs->codes[code].bytes / (double)MAX(stats->text.bytes, 1),
               costs->codes[code].bytes / (double)MAX(costs->tokens, 1));
}

static void print_encodings(const struct lexfs_stats *stats) {
    if (stats->encoding_count)
        puts("Encodings of the text");
    for (size_t i = 0; i < stats->encoding_count; i++) {
        AUTO_FREE char *name = escaped(stats->encodings[i].name);
        print_tally(name, stats->encodings[i].tally);
    }
}

static void print_table(const struct lexfs_stats *stats, const struct lexfs_code_costs *costs) {
    puts("Contents");
    print_tally("text", stats->text);
    print_tally("binary", stats->binary);
    print_tally("duplicate", stats->duplicate);
    if (stats->inside.files)
        print_tally("text inside", stats->inside);
    printf("  directories: %" PRIu64 ", symbolic links: %" PRIu64 ", special files: %" PRIu64 "\n",
           stats->directories, stats->symlinks, stats->special_files);
    print_encodings(stats);
    printf("Store (layout %s%s), and its share of the contents\n", stats->layout,
           stats->is_raw ? ", raw" : "");
    print_share("codes", stats->sizes.codes, stats);
    print_share("vocabulary", stats->sizes.vocabulary, stats);
    print_share("index", stats->sizes.index, stats);
    print_share("binary data", stats->sizes.binary, stats);
    if (stats->sizes.staged)
        print_share("staged", stats->sizes.staged, stats);
    print_share("catalog", stats->sizes.catalog, stats);
    print_share("total", stats->sizes.total, stats);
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

static void print_skipped(void *style, const char *path, const char *reason) {
    AUTO_BUFFER struct buffer row = {0};
    format_skipped(&row, style, path, reason);
    fputs(buffer_string(&row), stdout);
}

static int show_sizes(const struct invocation *invocation, struct lexfs_store *store) {
    struct lexfs_stats stats;
    struct lexfs_code_costs costs = {0};
    bool with_costs = option_value(invocation, CODES);
    int status = lexfs_measure(store, &stats);
    if (status == 0 && with_costs)
        status = lexfs_compare_codes(store, &costs);
    if (status < 0)
        return status;
    (option_value(invocation, JSON) ? print_json : print_table)(&stats, with_costs ? &costs : NULL);
    return 0;
}

static int run(const struct invocation *invocation) {
    struct lexfs_store *store;
    int status = lexfs_open(invocation->context, invocation->operands[0], LEXFS_READ, &store);
    if (status < 0)
        return status;
    struct row_style style = {.json = option_value(invocation, JSON)};
    struct lexfs_skipped_request skipped = {.report = print_skipped, .opaque = &style};
    status = option_value(invocation, SKIPPED) ? lexfs_list_skipped(store, &skipped)
                                               : show_sizes(invocation, store);
    lexfs_close(store);
    return status < 0 ? fail_context(status, "cannot measure %s", invocation->operands[0]) : 0;
}

const struct command stats_command = {.name = "stats",
                                      .operands = "STORE",
                                      .fewest = 1,
                                      .most = 1,
                                      .summary = "Show where the bytes go",
                                      .details = NULL,
                                      .options = options,
                                      .run = run};
