/* Writes, opens and verifies the files of a segment, in whatever style it has. */
#pragma once

#include "index/segment/segment.h"

/* On success the files are synced, and the caller owns a reference to the segment. */
int segment_write(struct lexfs_context *context, const struct store_dir *dir,
                  const struct segment_draft *draft, struct segment **segment);

/* Gives 1, and no file, if the index would pass its limit. */
int segment_write_index(const struct store_dir *dir, const struct segment_draft *draft,
                        enum index_kind kind, struct sealed **file);

/* A segment that cannot be opened is still returned, and gives errors when it is read. */
struct segment *segment_open(struct lexfs_context *context, const struct store_dir *dir,
                             uint32_t id, uint32_t length, struct segment_style style);

/* Checks all of its stored bytes, and that each index agrees with the codes. Calls `fault` for each
 * damaged file, with the reason in error_text(). */
void segment_verify(const struct segment *segment, struct vocabulary *vocabulary,
                    void (*fault)(void *opaque), void *opaque);
