/* Runs of UTF-16 and of narrow text in one file, as when PowerShell appends to a UTF-8 log. A run
 * ends only on good evidence, so stray NULs and Han that looks like ASCII end none. */
#pragma once

#include "codec/text/content.h"

struct text_run {
    enum content content;
    size_t length;     /* never zero, unless the text is empty */
    enum content next; /* of what follows it */
};

/* `expected` is what came before the text, or else the content of its file; not CONTENT_BINARY. */
struct text_run first_run(struct bytes text, enum content expected);

/* If a head is nothing but runs of both widths, the content of the first. Otherwise `sniffed`,
 * which is what content_sniff gave. */
enum content content_of_runs(struct bytes head, enum content sniffed);
