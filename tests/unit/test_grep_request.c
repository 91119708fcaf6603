/* A daemon takes these requests from any user of its mount. */
#include "fs/format/grep_filter.h"
#include "fs/format/grep_request.h"
#include "tests/unit/support/unit.h"

static struct grep_request sample(void) {
    return (struct grep_request){
        .settings = {.output = GREP_JSON, .flags = GREP_CRLF, .after = 2, .totals.files = 7},
        .patterns = bytes_of("a\nb\n"),
        .rules = {(const uint8_t *)"g*.c", 5},
        .path = "./src",
        .glob_path = "src",
        .engine = ""};
}

static int decode_copy(struct bytes bytes) {
    AUTO_FREE uint8_t *copy = xmemdup(bytes.data, bytes.length);
    return grep_request_decode((struct bytes){copy, bytes.length}, &(struct grep_request){0});
}

static void only_a_whole_request_is_taken(UNUSED void **state) {
    struct grep_request request = sample();
    AUTO_BUFFER struct buffer bytes = {0};
    grep_request_encode(&request, &bytes);
    assert_int_equal(decode_copy(buffer_bytes(&bytes)), 0);
    for (size_t length = 0; length < bytes.length; length++)
        assert_int_equal(decode_copy((struct bytes){bytes.data, length}), -EBADMSG);
    buffer_push(&bytes, 0);
    assert_int_equal(decode_copy(buffer_bytes(&bytes)), -EBADMSG);
}

static void values_out_of_range_are_refused(UNUSED void **state) {
    struct grep_request requests[] = {sample(), sample(), sample(), sample(), sample(), sample()};
    requests[0].settings.output = GREP_NOTHING + 1;
    requests[1].settings.flags = GREP_KNOWN_FLAGS + 1;
    requests[2].settings.syntax = LEXFS_BASIC + 1;
    requests[3].settings.letter_case = LEXFS_CASE_SMART + 1;
    requests[4].settings.before = UINT64_MAX;
    requests[5].patterns = bytes_of("no newline");
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        AUTO_BUFFER struct buffer bytes = {0};
        grep_request_encode(&requests[i], &bytes);
        assert_int_equal(decode_copy(buffer_bytes(&bytes)), -EBADMSG);
    }
}

static void malformed_rules_are_refused(UNUSED void **state) {
    static const char *const rules[] = {"", "?a", "ga\\", "g[", "g[!", "g[]", "g{a,[}]", "g{{a}}"};
    struct grep_filter *filter;
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        struct bytes rule = {(const uint8_t *)rules[i], strlen(rules[i]) + 1};
        assert_int_equal(grep_filter_open(rule, &filter), -EINVAL);
    }
    assert_int_equal(grep_filter_open(bytes_of("gno end"), &filter), -EINVAL);
}

RUN_UNITS(UNIT(only_a_whole_request_is_taken), UNIT(values_out_of_range_are_refused),
          UNIT(malformed_rules_are_refused))
