/* pdftotext joins a line that ends with a hyphen to the next, and drops the hyphen, which makes
 * "well-known" into "wellknown". Its raw mode keeps hyphens, but not the order of reading, nor that
 * of right-to-left letters. So the raw text serves only to show where they were. */
#pragma once

#include "codec/base/memory.h"

/* Appends a page, with the hyphens and line breaks that `raw`, the same page, shows it has lost. */
void restore_hyphens(struct bytes page, struct bytes raw, struct buffer *out);
