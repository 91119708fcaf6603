#include "index/styles/style.h"

#include <assert.h>

#include "index/layout/layouts.h"
#include "index/postings/postings.h"
#include "index/suffix/phrases.h"
#include "index/wavelet/tree.h"

static const struct side_index *const side_indexes[INDEX_KINDS] = {&postings_index, &phrases_index};

static const struct layout *const layouts[LAYOUT_KINDS] = {&blocks_layout, &small_layout,
                                                           &wavelet_layout};

const struct layout *layout_of(enum layout_kind kind) {
    return layouts[kind];
}

int layout_parse(const char *name, enum layout_kind *kind) {
    for (*kind = 0; *kind < LAYOUT_KINDS; ++*kind)
        if (strcmp(name, layouts[*kind]->name) == 0)
            return 0;
    return fail(EINVAL, "unknown layout '%s'; use blocks, small or wavelet", name);
}

const struct side_index *side_index_of(enum index_kind kind) {
    assert(kind < INDEX_KINDS);
    return side_indexes[kind];
}

struct segment_style style_in_effect(struct segment_style style) {
    if (layout_of(style.layout)->locate)
        style.indexes &= (uint8_t) ~(1U << INDEX_POSTINGS);
    return style;
}
