/* Tells which of very many patterns are worth trying on a line. It looks for a literal from each,
 * all at once and in any case, with the Aho-Corasick method. Threads may share it. */
#pragma once

#include "index/expression/needs.h"
#include "index/expression/program.h"

struct chooser;

/* Add the need of each of so many patterns, in order, and then finish it. */
struct chooser *chooser_new(size_t patterns);
void chooser_add(struct chooser *chooser, const struct need *need);
void chooser_finish(struct chooser *chooser);
void chooser_free(struct chooser *chooser);

/* Replaces `patterns` with the numbers of those that may match, in no order. `is_listed` is a
 * bitmap for them, which is clear before and after. */
void chooser_list(const struct chooser *chooser, struct subject subject, uint64_t *is_listed,
                  u32_vector *patterns);
