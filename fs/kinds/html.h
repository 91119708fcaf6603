/* What other kinds need of HTML. */
#pragma once

#include "fs/kinds/kind.h"

bool html_recognises(struct bytes head);

/* Whether a text that starts with this element, and declares nothing, is HTML if it is markup. */
bool html_is_fragment_start(struct bytes name);

int html_show(struct reading *reading, struct bytes source, struct visible_text *visible);

/* Shows only what html_show() leaves out so as not to cut words: the readings of ruby. */
int html_show_ruby(struct reading *reading, struct bytes source, struct visible_text *visible);
