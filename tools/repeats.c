#include <inttypes.h>

#include "codec/base/escape.h"
#include "fs/format/rows.h"
#include "tools/command.h"
#include "tools/output.h"

enum { MIN_WORDS = FIRST_LONG_ONLY, LIMIT, JSON };
enum { DEFAULT_MIN_WORDS = 8, DEFAULT_LIMIT = 20, PREVIEW_BYTES = 240 };

static const struct option_row options[] = {
    {MIN_WORDS, "min-words", "N", "list only passages of at least N words (default: 8)"},
    {LIMIT, "limit", "N", "list at most N passages (default: 20)"},
    {JSON, "json", NULL, "print JSON Lines"},
    {0},
};

static void put_json(const struct lexfs_repeat *repeat, struct buffer *out) {
    buffer_printf(out, "{\"words\":%" PRIu64 ",\"text\":", repeat->words);
    escape_for_json(out, repeat->text, repeat->text_length);
    buffer_puts(out, repeat->is_cut ? ",\"cut\":true,\"places\":[" : ",\"places\":[");
    for (size_t i = 0; i < repeat->place_count; i++) {
        const struct lexfs_repeat_place *place = &repeat->places[i];
        buffer_puts(out, i ? ",{" : "{");
        format_json_path(out, place->path);
        buffer_printf(out, ",\"line\":%" PRIu64 ",\"offset\":%" PRIu64 ",\"length\":%" PRIu64 "}",
                      place->line, place->offset, place->length);
    }
    buffer_puts(out, "]}\n");
}

/* The start of the text, on one line. */
static void put_preview(const struct lexfs_repeat *repeat, struct buffer *out) {
    AUTO_BUFFER struct buffer line = {0};
    size_t at = 0;
    for (; at < repeat->text_length &&
           (line.length < PREVIEW_BYTES || (repeat->text[at] & 0xc0) == 0x80);
         at++) {
        uint8_t byte = (uint8_t)repeat->text[at];
        if (byte > ' ')
            buffer_push(&line, byte);
        else if (line.length && line.data[line.length - 1] != ' ')
            buffer_push(&line, ' ');
    }
    escape_for_terminal(out, buffer_string(&line), line.length);
    buffer_puts(out, at < repeat->text_length || repeat->is_cut ? "…\n" : "\n");
}

static void put_plain(const struct lexfs_repeat *repeat, struct buffer *out) {
    buffer_printf(out, "%" PRIu64 " word%s, %zu places: ", repeat->words, plural(repeat->words),
                  repeat->place_count);
    put_preview(repeat, out);
    for (size_t i = 0; i < repeat->place_count; i++) {
        const struct lexfs_repeat_place *place = &repeat->places[i];
        buffer_puts(out, "  ");
        escape_for_terminal(out, place->path, strlen(place->path));
        buffer_printf(out, ":%" PRIu64 "\n", place->line);
    }
}

static int print_repeat(void *json, const struct lexfs_repeat *repeat) {
    AUTO_BUFFER struct buffer out = {0};
    (*(const bool *)json ? put_json : put_plain)(repeat, &out);
    progress_clear();
    return write_output(out.data, out.length);
}

static int run(const struct invocation *invocation) {
    bool json = option_value(invocation, JSON);
    struct lexfs_repeats_request request = {.fewest_words = DEFAULT_MIN_WORDS,
                                            .limit = DEFAULT_LIMIT,
                                            .progress = progress_start("Searching"),
                                            .report = print_repeat,
                                            .opaque = &json};
    const char *words = option_value(invocation, MIN_WORDS);
    const char *limit = option_value(invocation, LIMIT);
    if ((words && parse_number(words, "--min-words", 1, UINT32_MAX, &request.fewest_words) < 0) ||
        (limit && parse_number(limit, "--limit", 1, UINT32_MAX, &request.limit) < 0))
        return -EINVAL;
    struct lexfs_store *store;
    int status = lexfs_open(invocation->context, invocation->operands[0], LEXFS_READ, &store);
    if (status < 0)
        return status;
    status = lexfs_find_repeats(store, &request);
    lexfs_close(store);
    return status < 0
               ? fail_context(status, "cannot list the repeats in %s", invocation->operands[0])
               : 0;
}

const struct command repeats_command = {
    .name = "repeats",
    .operands = "STORE",
    .fewest = 1,
    .most = 1,
    .summary = "List the longest passages that occur more than once",
    .details = "The store needs a phrase index (--phrases). Case and punctuation are ignored.\n",
    .options = options,
    .run = run};
