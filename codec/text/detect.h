/* Guesses the legacy encoding of a text. uchardet proposes one, but has a guess for anything, so
 * the text must also read badly as Windows-1252 and well as what is proposed. */
#pragma once

#include "codec/text/encoding_table.h"

/* For text that is not UTF-8. `likely` is what other parts of its file have, or ENCODING_NONE; it
 * is kept unless this text speaks against it. Gives an encoding that iconv has, or on weak evidence
 * ENCODING_WINDOWS_1252, or ENCODING_UNDETECTED if only uchardet could have told. */
uint8_t detect_encoding(struct bytes text, uint8_t likely);
