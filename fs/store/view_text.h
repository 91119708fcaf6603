/* Encodes the unsettled files of a view in memory, with words of their own, so that search only
 * ever sees codes. What the view before it has encoded is kept wherever nothing was written. */
#pragma once

#include "fs/store/view.h"

/* Sets the view's sources, batches and damaged files, and settles its files. `previous` may be
 * NULL, and otherwise stands on the same checkpoint and vocabulary. */
int view_encode_text(struct view *view, const struct view *previous);
