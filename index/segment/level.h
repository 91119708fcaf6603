/* How hard frames are compressed. A higher level packs more slowly, and from 6 on has larger
 * frames, of which a search must unpack a whole one for each hit. */
#pragma once

#include <stdint.h>

enum { LEVEL_MAX = 9, FRAME_BYTES_MAX = 2 << 20 };

struct level {
    int zstd_level;
    uint32_t frame_bytes; /* of blocks; this is part of the format */
};

/* Level 0 is that of segments from before there were levels. */
struct level level_numbered(unsigned number);
