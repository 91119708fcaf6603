/* Builds the layers of a file's second texts, a section at a time. Their extents are an encoder's
 * promises, until layers_resolve. */
#pragma once

#include "fs/encode/cutter.h"
#include "fs/kinds/kind.h"

/* Encodes a stream as the next section of a layer. */
int layer_add_section(struct cutter *cutter, struct inode *layer, struct stream *stream,
                      struct text_form form);

/* Labels the text from an offset on, which is no lower than that of the label before. */
void layer_add_label(struct inode *layer, uint64_t offset, struct bytes member, struct bytes place);

/* Adds the visible text of the markup in [from, to). EINVAL if its edits do not fit the two. */
int layers_add_visible(struct cutter *cutter, struct second_texts *second,
                       const struct visible_text *visible, uint64_t from, uint64_t to);

/* Drops the text that came from the file after record.resume_offset. The note stays whole, since
 * its end may sum up what came before. */
void layers_rewind(struct second_texts *second);

void layer_clear(struct inode *layer);

/* Takes NULL too. */
void layers_resolve(const struct encoder *encoder, struct second_texts *second);
