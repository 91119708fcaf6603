/* An open tar or zip. Decompression is a layer of its own, since libarchive alone never verifies
 * the checksum of gzip, and stops reading before that of the other formats. */
#pragma once

#include <locale.h>
#include <stdbool.h>

#include "codec/base/memory.h"
#include "fs/kinds/libarchive.h"

enum { ARCHIVE_BLOCK = 128 * 1024 };

struct archive_input {
    const struct libarchive *library;
    const char *zip_encoding; /* of the names that a zip does not mark as UTF-8; may be NULL */
    struct archive *members;
    struct archive *filters;
    gzFile gzip; /* passes on anything else as it is */
    bool is_direct;
    bool starts_as_zip;
    int64_t plain_read, data_end; /* bytes so far, and up to the last that is not zero */
    locale_t locale, locale_before;
    ssize_t peeked;
    int64_t plain_start; /* where the block in `plain` lies */
    uint64_t member_count;
    struct buffer headers; /* of a tar: the bytes between the last member and this one's data */
    int64_t headers_start;
    bool is_in_headers;
    struct buffer tail; /* of a zip: the last bytes so far */
    char stored[ARCHIVE_BLOCK], plain[ARCHIVE_BLOCK];
};

/* After a failure, `members` has the message. Close the input in either case. */
bool archive_input_open(struct archive_input *input, int fd);
/* As archive_read_next_header, but also fills in `headers`. */
int archive_input_next(struct archive_input *input, int fd, struct archive_entry **entry);
/* After the last member: whether the archive is whole, and its checksums are right. */
bool archive_input_finish(struct archive_input *input, int fd);
/* After that: whether anything but zeros follows the end of a tar. */
bool archive_input_has_surplus(const struct archive_input *input);
void archive_input_close(struct archive_input *input);
