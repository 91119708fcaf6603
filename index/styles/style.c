#include "index/styles/style.h"

#include <assert.h>

#include "index/layout/layouts.h"
#include "index/postings/postings.h"
#include "index/suffix/phrases.h"
#include "index/wavelet/tree.h"

/* `auto` is the default, and must pack quickly. */
enum { USUAL_AUTO_LEVEL = 3, USUAL_SMALL_LEVEL = 5 };

/* Frames slow every read and search down, so `auto` takes them only for a large gain. */
#define WORTH_FRAMES (1.0 / 3)

static const struct side_index *const side_indexes[INDEX_KINDS] = {&postings_index, &phrases_index};

static const struct layout *const layouts[LAYOUT_KINDS] = {&blocks_layout, &small_layout,
                                                           &wavelet_layout};

const struct layout *layout_of(enum layout_kind kind) {
    assert(kind < LAYOUT_KINDS);
    return layouts[kind];
}

const char *layout_name(enum layout_kind kind) {
    return kind == LAYOUT_AUTO ? "auto" : layouts[kind]->name;
}

int layout_parse(const char *name, enum layout_kind *kind) {
    for (*kind = 0; *kind <= LAYOUT_AUTO; ++*kind)
        if (strcmp(name, layout_name(*kind)) == 0)
            return 0;
    return fail(EINVAL, "unknown layout '%s'; use auto, blocks, small or wavelet", name);
}

const struct side_index *side_index_of(enum index_kind kind) {
    assert(kind < INDEX_KINDS);
    return side_indexes[kind];
}

struct segment_style style_in_effect(struct segment_style style) {
    if (style.layout != LAYOUT_AUTO && layout_of(style.layout)->locate)
        style.indexes &= (uint8_t) ~(1U << INDEX_POSTINGS);
    if (!style_may_compress(style))
        style.level = 0;
    else if (!style.level)
        style.level = style.layout == LAYOUT_AUTO ? USUAL_AUTO_LEVEL : USUAL_SMALL_LEVEL;
    return style;
}

struct segment_style style_for_draft(const struct segment_draft *draft) {
    struct segment_draft trial = *draft;
    trial.style = style_in_effect(draft->style);
    if (trial.style.layout == LAYOUT_AUTO)
        trial.style.layout = small_share(&trial) < WORTH_FRAMES ? LAYOUT_SMALL : LAYOUT_BLOCKS;
    return style_in_effect(trial.style);
}
