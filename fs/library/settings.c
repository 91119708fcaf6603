#include "fs/library/settings.h"

#include <stdio.h>

#include "codec/codes/byte_code.h"
#include "index/styles/style.h"

static void choose_index(struct segment_style *style, enum index_kind kind,
                         enum lexfs_choice choice) {
    if (choice == LEXFS_WITH)
        style->indexes |= (uint8_t)(1U << kind);
    else if (choice == LEXFS_WITHOUT)
        style->indexes &= (uint8_t) ~(1U << kind);
}

static int choose_level(struct segment_style *style, unsigned level) {
    _Static_assert((int)LEXFS_LEVEL_MAX == (int)LEVEL_MAX, "one range");
    if (level > LEVEL_MAX)
        return fail(EINVAL, "there is no level %u; use 1 to %d", level, LEVEL_MAX);
    if (level && !style_may_compress(*style))
        return fail(EINVAL, "--level goes with --layout small or auto; the others have no frames");
    if (level || !style_may_compress(*style))
        style->level = (uint8_t)level;
    return 0;
}

int settings_apply(const struct lexfs_settings *given, struct store_settings *settings) {
    struct segment_style *style = &settings->style;
    enum layout_kind layout = style->layout;
    enum byte_code_kind code = style->code;
    if ((given->layout && layout_parse(given->layout, &layout) < 0) ||
        (given->code && byte_code_parse(given->code, &code) < 0))
        return -EINVAL;
    if (given->code && layout != LAYOUT_WAVELET)
        return fail(EINVAL, "--code goes with --layout wavelet; the other layouts always use ETDC");
    style->layout = (uint8_t)layout;
    style->code = (uint8_t)code;
    if (choose_level(style, given->level) < 0)
        return -EINVAL;
    choose_index(style, INDEX_POSTINGS, given->word_index);
    choose_index(style, INDEX_PHRASES, given->phrase_index);
    settings->is_raw |= given->is_raw;
    if (given->encoding)
        snprintf(settings->encoding, sizeof settings->encoding, "%s", given->encoding);
    return 0;
}
