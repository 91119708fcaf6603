#include "codec/base/compress.h"

#include <pthread.h>
#include <zstd.h>

struct contexts {
    ZSTD_CCtx *compressor;
    ZSTD_DCtx *decompressor;
};

static pthread_key_t contexts_key;

static void free_contexts(void *pointer) {
    struct contexts *contexts = pointer;
    ZSTD_freeCCtx(contexts->compressor);
    ZSTD_freeDCtx(contexts->decompressor);
    free(contexts);
}

__attribute__((constructor)) static void create_key(void) {
    pthread_key_create(&contexts_key, free_contexts);
}

static struct contexts *own_contexts(void) {
    struct contexts *contexts = pthread_getspecific(contexts_key);
    if (!contexts)
        pthread_setspecific(contexts_key, contexts = xcalloc(1, sizeof *contexts));
    return contexts;
}

static ZSTD_CCtx *own_compressor(void) {
    struct contexts *contexts = own_contexts();
    if (!contexts->compressor && !(contexts->compressor = ZSTD_createCCtx()))
        out_of_memory();
    return contexts->compressor;
}

void compress_append(struct buffer *out, struct bytes input, int level) {
    size_t room = ZSTD_compressBound(input.length);
    size_t size = ZSTD_compressCCtx(own_compressor(), buffer_reserve(out, room), room, input.data,
                                    input.length, level);
    if (ZSTD_isError(size))
        out_of_memory();
    out->length += size;
}

/* A short match saves hardly a byte, and takes longer to unpack than its literals. */
void compress_for_reading(struct buffer *out, struct bytes input, int level) {
    enum { SHORTEST_MATCH = 6 };
    ZSTD_CCtx *compressor = own_compressor();
    ZSTD_CCtx_reset(compressor, ZSTD_reset_session_and_parameters);
    ZSTD_CCtx_setParameter(compressor, ZSTD_c_compressionLevel, level);
    ZSTD_CCtx_setParameter(compressor, ZSTD_c_minMatch, SHORTEST_MATCH);
    size_t room = ZSTD_compressBound(input.length);
    size_t size =
        ZSTD_compress2(compressor, buffer_reserve(out, room), room, input.data, input.length);
    if (ZSTD_isError(size))
        out_of_memory();
    out->length += size;
}

ssize_t decompress(struct bytes frame, void *out, size_t room) {
    struct contexts *contexts = own_contexts();
    if (!contexts->decompressor && !(contexts->decompressor = ZSTD_createDCtx()))
        out_of_memory();
    size_t size = ZSTD_decompressDCtx(contexts->decompressor, out, room, frame.data, frame.length);
    return ZSTD_isError(size) ? -1 : (ssize_t)size;
}

size_t decompressed_size(struct bytes frame) {
    unsigned long long size = ZSTD_getFrameContentSize(frame.data, frame.length);
    /* zstd cannot do better than this, so a larger claim is no reason to allocate. */
    enum { RATIO_MAX = 40000 };
    return size >= ZSTD_CONTENTSIZE_ERROR || size / RATIO_MAX > frame.length ? SIZE_MAX
                                                                             : (size_t)size;
}
