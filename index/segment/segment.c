#include "index/segment/segment.h"

#include "codec/codes/byte_code.h"
#include "index/segment/layout.h"

bool style_is_known(struct segment_style style) {
    return style.layout <= LAYOUT_AUTO && style.level <= LEVEL_MAX &&
           style.indexes < 1 << INDEX_KINDS && style.code < CODE_KINDS;
}

struct segment *segment_share(struct segment *segment) {
    refcount_add(&segment->references);
    return segment;
}

static void close_file(struct segment_file *file) {
    sealed_release(file->file);
    free(file->damage);
}

void segment_release(struct segment *segment) {
    if (!segment || !refcount_drop(&segment->references))
        return;
    if (segment->layout->unload)
        segment->layout->unload(segment->layout_state);
    close_file(&segment->codes);
    for (enum index_kind kind = 0; kind < INDEX_KINDS; kind++)
        close_file(&segment->indexes[kind]);
    free(segment);
}

void segment_shed(const struct segment *segment) {
    if (segment->codes.file)
        mapping_shed(&segment->codes.file->mapping);
}

void segment_expire_trust(const struct segment *segment, unsigned now) {
    sealed_expire_trust(segment->codes.file, now);
    for (enum index_kind kind = 0; kind < INDEX_KINDS; kind++)
        sealed_expire_trust(segment->indexes[kind].file, now);
}

unsigned segment_losses(const struct segment *segment) {
    unsigned losses = sealed_losses(segment->codes.file);
    for (enum index_kind kind = 0; kind < INDEX_KINDS; kind++)
        losses += sealed_losses(segment->indexes[kind].file);
    return losses;
}

int segment_unpack(const struct segment *segment, struct buffer *codes) {
    struct window window = {.copies = true};
    int status = 0;
    while (codes->length < segment->length &&
           (status = window_move(&window, segment, (uint32_t)codes->length, segment->length)) == 0)
        buffer_append(codes, window_block(&window, (uint32_t)codes->length),
                      window.end - codes->length);
    window_close(&window);
    return status;
}
