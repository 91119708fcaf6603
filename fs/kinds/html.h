/* What other kinds need of HTML. */
#pragma once

#include "fs/kinds/kind.h"

/* Whether a text that starts with this element, and declares nothing, is HTML if it is markup. */
bool html_is_fragment_start(struct bytes name);

int html_show(struct reading *reading, struct bytes source, struct visible_text *visible);
