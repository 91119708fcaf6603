#include "tools/settings.h"

#include "codec/base/cpu.h"
#include "codec/codes/byte_code.h"
#include "index/styles/style.h"

enum { JOBS_MAX = 4096 };

static void choose_index(struct segment_style *style, enum index_kind kind, bool wanted) {
    style->indexes = (uint8_t)((style->indexes & ~(1U << kind)) | (unsigned)wanted << kind);
}

static int read_style(const struct invocation *invocation, struct segment_style *style) {
    const char *name = option_value(invocation, LAYOUT);
    enum layout_kind layout = style->layout;
    if (name && layout_parse(name, &layout) < 0)
        return -EINVAL;
    style->layout = (uint8_t)layout;
    enum byte_code_kind code = style->code;
    if ((name = option_value(invocation, CODE)) && byte_code_parse(name, &code) < 0)
        return -EINVAL;
    if (name && layout != LAYOUT_WAVELET)
        return fail(EINVAL, "--code goes with --layout wavelet; the other layouts always use ETDC");
    style->code = (uint8_t)code;
    vector_each (option, &invocation->options) {
        if (option->key == INDEX || option->key == NO_INDEX)
            choose_index(style, INDEX_POSTINGS, option->key == INDEX);
        if (option->key == PHRASES || option->key == NO_PHRASES)
            choose_index(style, INDEX_PHRASES, option->key == PHRASES);
    }
    return 0;
}

int read_settings(const struct invocation *invocation, struct store_settings *settings,
                  unsigned *workers) {
    uint64_t jobs = cpu_count();
    const char *value = option_value(invocation, 'j');
    if (value && parse_number(value, "-j", 1, JOBS_MAX, &jobs) < 0)
        return -EINVAL;
    *workers = (unsigned)jobs;
    if ((value = option_value(invocation, ENCODING)))
        snprintf(settings->encoding, sizeof settings->encoding, "%s", value);
    return read_style(invocation, &settings->style);
}
