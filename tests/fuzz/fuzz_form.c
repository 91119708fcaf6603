/* Declarations, detection and runs of UTF-16, on any bytes. */
#include <assert.h>

#include "codec/text/form.h"
#include "codec/text/runs.h"
#include "tests/fuzz/fuzz.h"

static void check_runs(const struct text_rules *rules, struct text_form form, struct bytes text) {
    for (enum content expected = form.content; text.length;) {
        struct text_run run = first_run(text, expected);
        assert(run.length > 0 && run.length <= text.length);
        assert(run.content != CONTENT_BINARY && run.next != CONTENT_BINARY);
        assert((run.next == run.content) == (run.length == text.length));
        form.content = (uint8_t)run.content;
        struct bytes piece = {text.data, run.length};
        struct decoder decoder = piece_decoder(rules, form, piece);
        assert(!decoder_is_missing(decoder));
        assert(decoder.charset != CHARSET_LEGACY || utf8_tally(piece).invalid);
        text = (struct bytes){text.data + run.length, text.length - run.length};
        expected = run.next;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2)
        return 0;
    struct bytes text = {data + 1, size - 1};
    struct text_rules rules = {0};
    struct text_form form = text_form_of(&rules, text);
    assert(!decoder_is_missing(text_reading_for(&rules, NULL, text).decoder));
    /* A file's head decides for all of it, so any bytes can follow any content. */
    if (form.content == CONTENT_BINARY || data[0] % 4 != CONTENT_BINARY)
        form.content = data[0] % 4 % CONTENT_BINARY;
    check_runs(&rules, form, text);
    return 0;
}
