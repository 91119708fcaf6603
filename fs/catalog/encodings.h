/* How a file's text was read, from what its extents record. */
#pragma once

#include "codec/text/uchardet.h"
#include "fs/catalog/inode.h"

/* "UTF-8", "UTF-16LE", "Windows-1252", "KOI8-R" and so on, or "binary". A file with several gets
 * its first legacy encoding, if any. `named` is the store's encoding, and may be the result. */
const char *file_encoding_name(const struct inode *file, const char *named);

#define UNSURE_ENCODING_NOTE                                                                       \
    "its encoding was taken for Windows-1252; install " UCHARDET_PACKAGE                           \
    " to detect it, and run `lexfs compact`"

/* Whether some of it was read as Windows-1252 only because uchardet was not installed. */
bool file_encoding_is_unsure(const struct inode *file);
