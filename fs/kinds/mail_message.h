/* The text of one message: all of it as it is written, but for what needs decoding. So a message
 * with nothing to decode gives its own bytes, which a store keeps only once. */
#pragma once

#include "fs/kinds/kind.h"

/* The message may start with the "From " line of an mbox. */
int mail_write_message(struct reading *reading, struct bytes message);

/* Writes bytes that are not coded, as UTF-8. The charset may be NULL. */
int mail_write_text(struct reading *reading, struct bytes raw, const char *charset);
