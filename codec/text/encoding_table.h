/* The legacy encodings that a file may declare, or be found to have. Extents and inodes store their
 * numbers, so the table only ever grows at its end. */
#pragma once

#include "codec/text/charset.h"

enum {
    ENCODING_NONE,         /* for CHARSET_LEGACY, it stands for the one that the user named */
    ENCODING_WINDOWS_1252, /* needs no iconv: CHARSET_UTF8 reads it */
    ENCODING_UNDETECTED,   /* the same, taken only because no detector was installed */
};

/* The number for any of an encoding's usual names, or ENCODING_NONE. */
uint8_t encoding_number(struct bytes name);

/* As it is shown to the user. */
const char *encoding_name(uint8_t number);

/* Opens the encoding on first use, for all threads and for the life of the process. The decoder is
 * missing if iconv lacks the encoding, or if the number comes from a later release. */
struct decoder encoding_decoder(uint8_t number);
