/* libarchive, loaded only when it is needed: with all that it links to, it would double the time
 * that every other command takes to start. */
#pragma once

#include <archive.h>
#include <archive_entry.h>
#include <stdbool.h>
#include <zlib.h>

/* clang-format off */
#define ARCHIVE_FUNCTIONS(each) \
    each(read_new) each(read_free) each(read_open_fd) each(read_next_header) each(read_data) \
    each(read_open) each(read_data_skip) each(read_support_filter_bzip2) each(read_support_filter_xz) \
    each(read_support_filter_zstd) each(read_support_filter_lz4) each(read_support_filter_lzip) \
    each(read_support_format_tar) each(read_support_format_zip) each(read_support_format_raw) \
    each(error_string) each(format) each(filter_bytes) each(filter_count) each(set_error) \
    each(entry_pathname) each(entry_hardlink) each(entry_symlink) each(entry_stat) \
    each(entry_sparse_reset) each(entry_sparse_next) each(entry_is_encrypted) \
    each(read_set_seek_callback) each(read_open2) each(read_support_format_zip_streamable) \
    each(read_data_block) each(read_set_options) each(read_set_format_option)
#define ZLIB_FUNCTIONS(each) each(gzdopen) each(gzread) each(gzdirect) each(gzerror) each(gzclose)
#define ARCHIVE_POINTER(name) __typeof__(archive_##name) *(name);
#define ZLIB_POINTER(name) __typeof__(name) *(name);
/* clang-format on */

struct libarchive {
    ARCHIVE_FUNCTIONS(ARCHIVE_POINTER)
    ZLIB_FUNCTIONS(ZLIB_POINTER)
};

/* False, with a message, if it is not installed. */
bool libarchive_load(struct libarchive *functions);
