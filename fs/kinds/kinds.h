/* The list of kinds, as the reader uses it. */
#pragma once

#include "fs/kinds/kind.h"

extern const struct kind cr_lines_kind;

/* NULL if no kind stands for it. */
const struct kind *kind_of_media_type(const char *media_type);

/* A bit for each kind. */
typedef uint32_t kind_set;

kind_set kind_set_of(const struct kind *kind);

/* Loads the libraries of some kinds. */
void kinds_prepare(kind_set wanted);
