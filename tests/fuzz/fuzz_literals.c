/* The input is a byte of rules and escapes, a byte that picks an encoding, a pattern, a newline and
 * a line. If the line matches, then nothing that is drawn from the pattern may rule it out. */
#include <assert.h>

#include "codec/text/escapes.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/literals/trial.h"

enum {
    INPUT_MAX = 200,

    /* The fuzzer cannot see into PCRE2, so these bytes of a line help it to matches, and to tokens
     * that are stored in parts. */
    COPY_PATTERN = 1,
    REPEAT_CHARACTER = 2,
    REPEATS = 100,
};

static const char *const legacy_names[] = {"KOI8-R", "SHIFT_JIS", "GB18030", "CP1258", "TSCII"};

static struct decoder decoder_for(size_t choice) {
    static struct legacy_encoding *opened[COUNT_OF(legacy_names)];
    enum charset charset = choice % 4;
    if (charset != CHARSET_LEGACY)
        return (struct decoder){.charset = charset};
    choice = choice / 4 % COUNT_OF(legacy_names);
    if (!opened[choice] && legacy_open_usable(legacy_names[choice], &opened[choice]) < 0)
        abort();
    return (struct decoder){charset, opened[choice]};
}

static struct expression_rules rules_for(uint8_t bits) {
    return (struct expression_rules){.syntax = (bits & 3) % 3,
                                     .letter_case = bits & 4 ? IGNORE_CASE : RESPECT_CASE,
                                     .whole_words = bits & 8,
                                     .whole_lines = bits & 16,
                                     .hides_returns = bits & 32};
}

static void repeat_last_character(struct buffer *line) {
    size_t end = line->length;
    size_t start = end - (end > 0);
    while (start > 0 && end - start < 4 && (line->data[start] & 0xc0) == 0x80)
        start--;
    for (size_t i = 0; i < REPEATS * (end - start); i++) {
        uint8_t byte = line->data[start + i];
        buffer_push(line, byte);
    }
}

static void expand(struct bytes recipe, struct bytes pattern, struct buffer *line) {
    for (size_t i = 0; i < recipe.length; i++) {
        if (recipe.data[i] == COPY_PATTERN)
            buffer_append(line, pattern.data, pattern.length);
        else if (recipe.data[i] == REPEAT_CHARACTER)
            repeat_last_character(line);
        else
            buffer_push(line, recipe.data[i]);
    }
}

static void widen(struct buffer *line, enum charset charset) {
    AUTO_BUFFER struct buffer decoded = {0};
    decode_text((struct decoder){.charset = CHARSET_UTF8}, buffer_bytes(line), &decoded);
    line->length = 0;
    append_utf16(line, charset, buffer_bytes(&decoded));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *newline = size > 2 ? memchr(data + 2, '\n', size - 2) : NULL;
    if (!newline || size > INPUT_MAX)
        return 0;
    struct trial trial = {.pattern = {data + 2, (size_t)(newline - data) - 2},
                          .rules = rules_for(data[0]),
                          .decoder = decoder_for(data[1])};
    trial.decoder.escapes = escapes_of_piece(trial.line, trial.decoder, data[0] >> 6);
    AUTO_BUFFER struct buffer line = {0};
    expand((struct bytes){newline + 1, (size_t)(data + size - newline) - 1}, trial.pattern, &line);
    if (charset_is_wide(trial.decoder.charset))
        widen(&line, trial.decoder.charset);
    trial.line = (struct bytes){(const uint8_t *)buffer_string(&line), line.length};
    enum verdict verdict = judge_trial(&trial);
    assert(verdict != VERDICT_FILTERED_OUT);
    assert(verdict != VERDICT_NOT_CHOSEN);
    assert(verdict != VERDICT_NO_HOLDER);
    assert(verdict != VERDICT_MATCHER_DISAGREES);
    return 0;
}
