/* The charsets of mail. Each may be NULL, unknown or wrong. */
#pragma once

#include "fs/kinds/kind.h"

/* Appends headers, or other text between the bodies, as valid UTF-8. */
void append_mail_text(struct reading *reading, struct bytes raw, const char *charset,
                      struct buffer *out);

/* The same for text that names its own charset, which is believed if it fits. */
void append_labelled_text(struct reading *reading, struct bytes raw, const char *charset,
                          struct buffer *out);

/* Whether text in it can pass for ASCII and yet need converting, as in UTF-7. */
bool charset_shifts(const char *charset);
