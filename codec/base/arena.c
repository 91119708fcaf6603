#include "codec/base/arena.h"

/* Small slabs at first spare a short command the clearing of a huge page. */
#define FIRST_SLAB (128 * KIB)
#define SMALL_SLABS 3
#define SLAB (2 * MIB)

void *arena_allocate(struct arena *arena, size_t size) {
    size = round_up(size, 16);
    if (!arena->slabs.count || arena->used + size > vector_last(&arena->slabs)->size) {
        size_t count = arena->slabs.count;
        size_t slab_size = MAX(size, count < SMALL_SLABS ? FIRST_SLAB << count : SLAB);
        vector_push(&arena->slabs, (struct arena_slab){large_alloc(slab_size), slab_size});
        arena->total += slab_size;
        arena->used = 0;
    }
    arena->used += size;
    return vector_last(&arena->slabs)->memory + arena->used - size;
}

void arena_free(struct arena *arena) {
    vector_each (slab, &arena->slabs)
        large_free(slab->memory, slab->size);
    vector_free(&arena->slabs);
}
