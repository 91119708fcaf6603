#include "fs/catalog/columns.h"

#include "codec/base/bits.h"
#include "codec/base/compress.h"

enum { COMPRESSION_LEVEL = 3, DIGIT_BITS = 7 };

static void put_number(struct buffer *out, uint64_t value) {
    for (; value >= NUMBER_GOES_ON; value >>= DIGIT_BITS)
        buffer_push(out, (uint8_t)(value | NUMBER_GOES_ON));
    buffer_push(out, (uint8_t)value);
}

static uint64_t take_number(struct columns *columns, struct bytes *from) {
    uint64_t value = 0;
    for (unsigned shift = 0; from->length && shift < 64; shift += DIGIT_BITS) {
        uint8_t byte = *from->data++;
        from->length--;
        value |= (uint64_t)(byte % NUMBER_GOES_ON) << shift;
        if (byte < NUMBER_GOES_ON)
            return value;
    }
    columns->is_malformed = true;
    return 0;
}

static struct bytes take_bytes(struct columns *columns, struct bytes *from, uint64_t length) {
    if (length > from->length)
        columns->is_malformed = true;
    if (!length || length > from->length)
        return (struct bytes){0};
    *from = (struct bytes){from->data + length, from->length - length};
    return (struct bytes){from->data - length, length};
}

bool columns_finish(struct columns *columns, struct buffer *out) {
    AUTO_BUFFER struct buffer plain = {0};
    for (unsigned i = 0; i < columns->count; i++) {
        put_number(&plain, columns->written[i].length);
        buffer_append(&plain, columns->written[i].data, columns->written[i].length);
        buffer_free(&columns->written[i]);
    }
    if (plain.length > INT32_MAX / 2)
        return false;
    compress_append(out, buffer_bytes(&plain), COMPRESSION_LEVEL);
    return true;
}

struct columns columns_open(unsigned count, struct bytes frame, struct buffer *memory) {
    struct columns columns = {.count = count, .reads = true};
    size_t size = decompressed_size(frame);
    memory->length = 0;
    if (size <= INT32_MAX / 2 &&
        decompress(frame, buffer_reserve(memory, size), size) == (ssize_t)size)
        memory->length = size;
    struct bytes rest = buffer_bytes(memory);
    for (unsigned i = 0; i < count; i++)
        columns.unread[i] = take_bytes(&columns, &rest, take_number(&columns, &rest));
    columns.is_malformed |= rest.length > 0;
    return columns;
}

bool columns_were_read(const struct columns *columns) {
    for (unsigned i = 0; i < columns->count; i++)
        if (columns->unread[i].length)
            return false;
    return !columns->is_malformed;
}

uint64_t column_any_number(struct columns *columns, unsigned column, uint64_t value) {
    if (columns->reads)
        return take_number(columns, &columns->unread[column]);
    put_number(&columns->written[column], value);
    return value;
}

uint32_t column_hash(struct columns *columns, unsigned column, uint32_t value) {
    if (!columns->reads) {
        buffer_append(&columns->written[column], &value, sizeof value);
        return value;
    }
    struct bytes stored = take_bytes(columns, &columns->unread[column], sizeof value);
    return stored.length ? load32(stored.data) : 0;
}

size_t column_count(struct columns *columns, unsigned column, size_t count, unsigned items) {
    count = column_number(columns, column, count);
    if (!columns->reads || count <= columns->unread[items].length)
        return count;
    columns->is_malformed = true;
    return 0;
}

struct bytes column_bytes(struct columns *columns, unsigned column, struct bytes bytes,
                          unsigned lengths) {
    uint64_t length = column_number(columns, lengths, bytes.length);
    if (columns->reads)
        return take_bytes(columns, &columns->unread[column], length);
    buffer_append(&columns->written[column], bytes.data, length);
    return bytes;
}
