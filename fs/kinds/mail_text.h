/* The charsets of mail. Each may be NULL, unknown or wrong. */
#pragma once

#include "codec/base/memory.h"

/* Appends headers, or other text between the bodies, as valid UTF-8. */
void append_mail_text(struct bytes raw, const char *charset, struct buffer *out);

/* Whether text in it can pass for ASCII and yet need converting, as in UTF-7. */
bool charset_shifts(const char *charset);
