#include "index/segment/level.h"

#include <assert.h>

#include "index/segment/segment.h"

struct level level_numbered(unsigned number) {
    static const struct level levels[LEVEL_MAX + 1] = {
        {13, CHUNK_BYTES},      {1, CHUNK_BYTES},     {3, CHUNK_BYTES},      {6, CHUNK_BYTES},
        {9, CHUNK_BYTES},       {13, CHUNK_BYTES},    {15, 2 * CHUNK_BYTES}, {16, 4 * CHUNK_BYTES},
        {17, 16 * CHUNK_BYTES}, {19, FRAME_BYTES_MAX}};
    assert(number <= LEVEL_MAX);
    return levels[number];
}
