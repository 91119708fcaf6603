/* Tells JSON from other texts with backslashes in them, such as C, TeX and the paths of Windows. */
#pragma once

#include "codec/text/characters.h"

/* Whether a file's head is made of JSON values and nothing else. The last may be cut off. */
bool head_is_json(struct characters head);

/* Whether a fair share of its lines end with an object, as those of many logs do. */
bool head_has_json_lines(struct characters head);

/* Finds the next object on the current line, and steps to its end, or to the end of the line if it
 * is cut off. Without one it steps to the end of the line, and gives false. */
bool json_next_object(struct characters *in, size_t *start);
