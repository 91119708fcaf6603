#include "fs/encode/blob_stage.h"

#include "codec/base/compress.h"
#include "codec/base/sealed_writer.h"

enum { COMPRESSION_LEVEL = 6, WORTHWHILE_SHARE = 32 };

void blob_compress(struct piece *piece, uint8_t *data) {
    AUTO_BUFFER struct buffer frame = {0};
    compress_append(&frame, (struct bytes){data, piece->length}, COMPRESSION_LEVEL);
    bool pays = frame.length + piece->length / WORTHWHILE_SHARE < piece->length;
    piece->type = pays ? EXTENT_COMPRESSED : EXTENT_RAW;
    piece->stored = pays ? (uint32_t)frame.length : piece->length;
    if (pays)
        memcpy(data, frame.data, frame.length);
}

int blob_stage_add(struct blob_stage *stage, struct piece *piece, const uint8_t *data) {
    if (!stage->writer) {
        char name[SEALED_NAME_MAX];
        stage->id = (*stage->destination->next_source)++;
        blob_file_name(stage->id, name);
        stage->writer = sealed_create(&stage->destination->dir, name);
    }
    piece->source = stage->id;
    piece->place = sealed_append(stage->writer, data, piece->stored);
    return source_is_full(stage->destination, piece->place + piece->stored)
               ? blob_stage_flush(stage)
               : sealed_status(stage->writer);
}

int blob_stage_flush(struct blob_stage *stage) {
    if (!stage->writer)
        return 0;
    struct sealed *file;
    int status = sealed_finish(stage->writer, &file);
    stage->writer = NULL;
    if (status == 0)
        vector_push(&stage->destination->sources->blobs, (struct blob_file){stage->id, file});
    return status;
}
