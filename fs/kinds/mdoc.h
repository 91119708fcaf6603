/* The macros of BSD's manual pages, which call one another within a line. */
#pragma once

#include "fs/kinds/roff.h"

struct mdoc {
    struct roff_part name; /* of the page's subject, for .Nm alone */
    bool has_spacing_off;
};

/* Shows a line that starts with the name of a macro. False, if it is none of these. */
bool mdoc_show(struct mdoc *mdoc, struct roff *roff, struct roff_part line);
