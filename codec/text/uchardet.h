/* uchardet, which is optional, and loaded only when a text needs it. */
#pragma once

#include "codec/text/encoding_table.h"

#define UCHARDET_PACKAGE "libuchardet0"

/* Its guess, however wild: ENCODING_NONE if it has none that the table knows, and
 * ENCODING_UNDETECTED if it is not installed. Thread-safe. */
uint8_t uchardet_guess(struct bytes text);
