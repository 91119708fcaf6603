/* The last edit is always open, so the edits cover all that has been taken. */
#include <assert.h>

#include "fs/kinds/kind.h"

static bool is_blank(const uint8_t *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        if (text[i] != ' ' && text[i] != '\n')
            return false;
    }
    return true;
}

static bool has_replacement(const struct text_edit *edit) {
    return edit->removed || edit->inserted;
}

static struct text_edit *add_edit(struct visible_text *visible) {
    vector_push(&visible->edits, (struct text_edit){0});
    return vector_last(&visible->edits);
}

static bool can_copy_on(const struct visible_text *visible) {
    return visible->edits.count && !has_replacement(vector_last(&visible->edits)) &&
           vector_last(&visible->edits)->copied < UINT32_MAX;
}

void visible_copy(struct visible_text *visible, struct bytes source) {
    buffer_append(&visible->text, source.data, source.length);
    visible->source_done += source.length;
    for (size_t left = source.length; left;) {
        struct text_edit *edit =
            can_copy_on(visible) ? vector_last(&visible->edits) : add_edit(visible);
        uint32_t step = (uint32_t)MIN(left, UINT32_MAX - edit->copied);
        edit->copied += step;
        left -= step;
    }
}

/* No match starts in a blank, so blanks need no exact place of their own. */
static bool can_join(const struct visible_text *visible, size_t removed, struct bytes inserted) {
    if (!visible->edits.count)
        return false;
    const struct text_edit *last = vector_last(&visible->edits);
    if (!has_replacement(last))
        return true;
    if (removed > UINT32_MAX - last->removed || inserted.length > UINT32_MAX - last->inserted)
        return false;
    /* Long runs are not joined, so that looking at them again stays cheap. */
    enum { JOINED_BLANKS_MAX = 64 };
    const uint8_t *end = visible->text.data + visible->text.length;
    return last->inserted < JOINED_BLANKS_MAX && is_blank(inserted.data, inserted.length) &&
           is_blank(end - last->inserted, last->inserted);
}

static void replace_step(struct visible_text *visible, uint32_t removed, struct bytes inserted) {
    struct text_edit *edit =
        can_join(visible, removed, inserted) ? vector_last(&visible->edits) : add_edit(visible);
    edit->removed += removed;
    edit->inserted += (uint32_t)inserted.length;
    buffer_append(&visible->text, inserted.data, inserted.length);
    visible->source_done += removed;
}

void visible_replace(struct visible_text *visible, size_t removed, struct bytes inserted) {
    assert(inserted.length <= UINT32_MAX);
    for (; removed > UINT32_MAX; removed -= UINT32_MAX)
        replace_step(visible, UINT32_MAX, (struct bytes){0});
    if (removed || inserted.length)
        replace_step(visible, (uint32_t)removed, inserted);
}

void visible_free(struct visible_text *visible) {
    buffer_free(&visible->text);
    vector_free(&visible->edits);
    visible->source_done = 0;
}
