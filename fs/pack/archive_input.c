#include "fs/pack/archive_input.h"

#include <fcntl.h>
#include <unistd.h>

#include "codec/base/bits.h"
#include "codec/base/file.h"
#include "codec/text/content.h"
#include "fs/pack/tar_headers.h"

/* The record that ends a zip, the two that zip64 puts before it, and it with the longest comment.
 */
enum { ZIP_END = 22, ZIP64_END = 76, ZIP_TAIL = ZIP_END + UINT16_MAX };

static ssize_t refuse(const struct archive_input *input, struct archive *archive, const char *why) {
    input->library->set_error(archive, EINVAL, "%s", why ? why : "it is cut off or malformed");
    return ARCHIVE_FATAL;
}

static ssize_t read_stored(struct archive *filters, void *opaque, const void **block) {
    struct archive_input *input = opaque;
    int count = input->library->gzread(input->gzip, input->stored, ARCHIVE_BLOCK);
    int error;
    input->library->gzerror(input->gzip, &error);
    *block = input->stored;
    if (error == Z_OK)
        return count;
    return refuse(input, filters,
                  error == Z_ERRNO ? strerror(errno) : "its gzip data is cut off or damaged");
}

static void note_plain(struct archive_input *input, ssize_t count) {
    ssize_t end = count;
    while (end > 0 && !input->plain[end - 1])
        end--;
    if (end > 0)
        input->data_end = input->plain_read + end;
    input->plain_read += count;
}

/* Copies what `plain` has of the headers, up to `end`. */
static void keep_headers(struct archive_input *input, int64_t end) {
    int64_t from = input->headers_start + (int64_t)input->headers.length;
    if (from >= input->plain_start && from < end)
        buffer_append(&input->headers, input->plain + (from - input->plain_start),
                      (size_t)(end - from));
}

static void keep_tail(struct archive_input *input, size_t count) {
    struct buffer *tail = &input->tail;
    if (count >= ZIP_TAIL)
        tail->length = 0;
    size_t kept = MIN(count, ZIP_TAIL);
    buffer_append(tail, input->plain + count - kept, kept);
}

static ssize_t read_plain(struct archive *members, void *opaque, const void **block) {
    struct archive_input *input = opaque;
    if (input->is_in_headers)
        keep_headers(input, input->plain_read);
    input->plain_start = input->plain_read;
    ssize_t count = input->peeked;
    if (!count)
        count = input->library->read_data(input->filters, input->plain, ARCHIVE_BLOCK);
    input->peeked = 0;
    *block = input->plain;
    note_plain(input, count);
    if (input->starts_as_zip && count > 0)
        keep_tail(input, (size_t)count);
    return count < 0 ? refuse(input, members, input->library->error_string(input->filters)) : count;
}

static void open_filters(struct archive_input *input) {
    const struct libarchive *library = input->library;
    int (*const supports[])(struct archive *) = {
        library->read_support_filter_bzip2, library->read_support_filter_xz,
        library->read_support_filter_zstd,  library->read_support_filter_lz4,
        library->read_support_filter_lzip,  library->read_support_format_raw};
    for (size_t i = 0; i < COUNT_OF(supports); i++)
        supports[i](input->filters);
    struct archive_entry *entry;
    bool is_open =
        library->read_open(input->filters, input, NULL, read_stored, NULL) == ARCHIVE_OK &&
        library->read_next_header(input->filters, &entry) == ARCHIVE_OK;
    input->peeked =
        is_open ? library->read_data(input->filters, input->plain, ARCHIVE_BLOCK) : ARCHIVE_FATAL;
}

/* libarchive converts names to the locale's encoding, and composes their accents. Where it cannot,
 * it gives a tar's names as they are, which is what we want, but loses a zip's. */
static void choose_locale(struct archive_input *input) {
    input->locale = newlocale(LC_CTYPE_MASK, input->starts_as_zip ? "C.UTF-8" : "C", NULL);
    input->locale_before = uselocale(input->locale);
}

bool archive_input_open(struct archive_input *input, int fd) {
    const struct libarchive *library = input->library;
    off_t start = lseek(fd, 0, SEEK_CUR);
    input->members = library->read_new();
    input->filters = library->read_new();
    input->gzip = library->gzdopen(fcntl(fd, F_DUPFD_CLOEXEC, 0), "r");
    if (!input->members || !input->filters || !input->gzip)
        out_of_memory();
    open_filters(input);
    input->starts_as_zip = input->peeked >= 4 && memcmp(input->plain, "PK\3\4", 4) == 0;
    choose_locale(input);
    library->read_support_format_tar(input->members);
    library->read_support_format_zip(input->members);
    if (input->zip_encoding && input->starts_as_zip &&
        library->read_set_format_option(input->members, "zip", "hdrcharset", input->zip_encoding) !=
            ARCHIVE_OK)
        return false;
    /* A zip has its modes and links at the end, so it is best read with seeks. */
    input->is_direct = input->peeked > 0 && library->gzdirect(input->gzip) &&
                       library->filter_count(input->filters) == 1 && start == 0 &&
                       lseek(fd, 0, SEEK_SET) == 0;
    if (input->is_direct)
        return library->read_open_fd(input->members, fd, ARCHIVE_BLOCK) == ARCHIVE_OK;
    return library->read_open(input->members, input, NULL, read_plain, NULL) == ARCHIVE_OK;
}

static bool is_tar(const struct archive_input *input) {
    return (input->library->format(input->members) & ARCHIVE_FORMAT_BASE_MASK) ==
           ARCHIVE_FORMAT_TAR;
}

static bool read_at(int fd, int64_t offset, size_t length, struct buffer *out) {
    out->length = 0;
    if (file_read_at(fd, buffer_reserve(out, length), length, (uint64_t)offset, "the archive") < 0)
        return false;
    out->length = length;
    return true;
}

static bool collect_headers(struct archive_input *input, int fd) {
    int64_t end = input->library->filter_bytes(input->members, 0);
    size_t length = (size_t)(end - input->headers_start);
    if (input->is_direct)
        return read_at(fd, input->headers_start, length, &input->headers);
    keep_headers(input, end);
    input->headers.length = MIN(input->headers.length, length);
    return input->headers.length == length;
}

int archive_input_next(struct archive_input *input, int fd, struct archive_entry **entry) {
    const struct libarchive *library = input->library;
    bool may_be_tar = !input->member_count || is_tar(input);
    if (input->member_count && may_be_tar && library->read_data_skip(input->members) != ARCHIVE_OK)
        return ARCHIVE_FATAL;
    input->headers.length = 0;
    input->headers_start = input->member_count ? library->filter_bytes(input->members, 0) : 0;
    input->is_in_headers = may_be_tar;
    int result = library->read_next_header(input->members, entry);
    input->is_in_headers = false;
    bool is_member = result == ARCHIVE_OK || result == ARCHIVE_WARN;
    if (is_member)
        input->member_count++;
    if ((is_member || result == ARCHIVE_EOF) && is_tar(input) && !collect_headers(input, fd))
        return (int)refuse(input, input->members, "a header cannot be read again");
    return result;
}

static bool has_end_mark(const struct buffer *headers) {
    return headers->length >= TAR_BLOCK &&
           zero_prefix((struct bytes){headers->data + headers->length - TAR_BLOCK, TAR_BLOCK}) ==
               TAR_BLOCK;
}

/* The record that ends a zip of `size` bytes, unless other bytes follow it. */
static const uint8_t *find_zip_end(const struct buffer *tail, uint64_t size) {
    for (size_t back = ZIP_END; back <= tail->length; back++) {
        const uint8_t *end = tail->data + tail->length - back;
        if (memcmp(end, "PK\5\6", 4) != 0 || load16(end + 20) != back - ZIP_END)
            continue;
        uint64_t list_end = (uint64_t)load32(end + 12) + load32(end + 16);
        if (list_end + back == size || list_end + ZIP64_END + back == size)
            return end;
    }
    return NULL;
}

/* libarchive passes over a member whose header it cannot find, so count them. */
static ssize_t check_zip_end(struct archive_input *input, int fd) {
    int64_t size = input->is_direct ? lseek(fd, 0, SEEK_END) : input->plain_read;
    int64_t length = MIN(size, ZIP_TAIL);
    if (input->is_direct && !read_at(fd, size - length, (size_t)length, &input->tail))
        return refuse(input, input->members, "its end cannot be read");
    const uint8_t *end = find_zip_end(&input->tail, (uint64_t)size);
    unsigned listed = end ? load16(end + 10) : 0;
    if (listed == UINT16_MAX || listed <= input->member_count) /* zip64 may count elsewhere */
        return 0;
    input->library->set_error(input->members, EINVAL,
                              "it lists %u members, but only %u can be found; it is damaged, or "
                              "one part of a split zip",
                              listed, (unsigned)input->member_count);
    return ARCHIVE_FATAL;
}

static ssize_t read_rest_of_file(struct archive_input *input, int fd) {
    input->plain_read = input->library->filter_bytes(input->members, 0);
    ssize_t count;
    while ((count = pread(fd, input->plain, ARCHIVE_BLOCK, input->plain_read)) > 0)
        note_plain(input, count);
    return count < 0 ? refuse(input, input->members, strerror(errno)) : 0;
}

bool archive_input_finish(struct archive_input *input, int fd) {
    struct archive *members = input->members;
    ssize_t count = !input->is_direct;
    if (is_tar(input) && !has_end_mark(&input->headers))
        count = refuse(input, members, "it is cut off: the mark that ends a tar is missing");
    else if (is_tar(input) && input->is_direct)
        count = read_rest_of_file(input, fd);
    while (count > 0)
        count = read_plain(members, input, &(const void *){NULL});
    if (count == 0 && !is_tar(input))
        count = check_zip_end(input, fd);
    return count == 0;
}

bool archive_input_has_surplus(const struct archive_input *input) {
    return is_tar(input) && input->data_end > input->library->filter_bytes(input->members, 0);
}

void archive_input_close(struct archive_input *input) {
    input->library->read_free(input->members);
    input->library->read_free(input->filters);
    input->library->gzclose(input->gzip);
    buffer_free(&input->headers);
    buffer_free(&input->tail);
    uselocale(input->locale_before);
    if (input->locale)
        freelocale(input->locale);
}
