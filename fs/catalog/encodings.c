#include "fs/catalog/encodings.h"

#include "codec/text/encoding_table.h"

const char *file_encoding_name(const struct inode *file, const char *named) {
    static const char *const names[] = {[CONTENT_TEXT] = "UTF-8",
                                        [CONTENT_UTF16LE] = "UTF-16LE",
                                        [CONTENT_UTF16BE] = "UTF-16BE",
                                        [CONTENT_BINARY] = "binary"};
    const char *name = names[file->attributes.content];
    struct extent_list extents = inode_extents(file);
    for (size_t i = 0; i < extents.count && file->attributes.content != CONTENT_BINARY; i++) {
        const struct extent *extent = &extents.items[i];
        if (extent->charset == CHARSET_LEGACY)
            return extent->encoding ? encoding_name(extent->encoding) : named;
        if (extent->encoding)
            name = encoding_name(extent->encoding);
    }
    return name;
}

bool file_encoding_is_unsure(const struct inode *file) {
    struct extent_list extents = inode_extents(file);
    for (size_t i = 0; i < extents.count; i++)
        if (extents.items[i].encoding == ENCODING_UNDETECTED)
            return true;
    return false;
}
