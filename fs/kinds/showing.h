/* Gives markup its visible text, whatever its encoding and wherever it lies. */
#pragma once

#include "codec/text/content.h"
#include "fs/kinds/kind.h"

/* For a stored file, which is its own text. */
int show_file(struct reading *reading, const struct kind *kind, struct input *file);

/* For markup inside another kind. Its source goes to the current section. */
int show_nested(struct reading *reading, const struct kind *kind, struct input *input,
                enum content content);

/* Makes edits of the UTF-8 into edits of the bytes that it was decoded from. */
void recode_edits(struct decoder decoder, struct bytes raw, struct visible_text *visible);
