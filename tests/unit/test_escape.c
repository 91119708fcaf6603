#include "codec/base/escape.h"
#include "codec/text/charset.h"
#include "tests/unit/support/unit.h"

static void terminals_get_no_controls(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"", ""},
        {"café\t玫瑰", "café\t玫瑰"},
        {"\x1b[2J\n\x7f", "\\x1b[2J\\x0a\\x7f"},
        {"\xc2\x9b", "\\xc2\\x9b"},
        {"\xe2\x80\xae!\xe2\x80\xac", "\\xe2\\x80\\xae!\\xe2\\x80\\xac"},
        {"\xe9 \xe7\x8e", "\\xe9 \\xe7\\x8e"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        AUTO_FREE char *shown = escaped(cases[i][0]);
        assert_string_equal(shown, cases[i][1]);
    }
}

static void json_strings_are_quoted(UNUSED void **state) {
    AUTO_BUFFER struct buffer out = {0};
    struct bytes valid = LITERAL("\"é\\\n\0\u2028");
    assert_true(escape_for_json(&out, valid.data, valid.length));
    assert_string_equal(buffer_string(&out), "\"\\\"é\\\\\\u000a\\u0000\\u2028\"");
    out.length = 0;
    assert_false(escape_for_json(&out, "x\xffy", 3));
    assert_string_equal(buffer_string(&out), "\"x\\ufffdy\"");
}

static void any_bytes_become_printable_utf8(UNUSED void **state) {
    AUTO_BUFFER struct buffer noise = {0};
    AUTO_BUFFER struct buffer out = {0};
    append_random_bytes(&noise, 20000);
    escape_for_terminal(&out, noise.data, noise.length);
    assert_false(escape_for_json(&out, noise.data, noise.length));
    assert_int_equal(utf8_tally(buffer_bytes(&out)).invalid, 0);
    for (size_t i = 0; i < out.length; i++)
        assert_true(out.data[i] == '\t' || (out.data[i] >= ' ' && out.data[i] != 0x7f));
}

RUN_UNITS(UNIT(terminals_get_no_controls), UNIT(json_strings_are_quoted),
          UNIT(any_bytes_become_printable_utf8))
