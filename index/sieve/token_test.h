/* Tests the entries of a page for a fragment.
 *
 * An exact search sees characters as they are written, but an entry does not say which encoding its
 * raw bytes are in, and its text is composed. So unless the raw bytes are that very text, it is
 * their skeletons that are compared. */
#pragma once

#include "codec/vocabulary/vocabulary.h"
#include "index/sieve/fragments.h"

/* Appends the ranks of the entries in which the fragment may start, or that have an escape that it
 * may overlap. A rank may come twice. */
void test_tokens(const struct vocabulary_page *page, const struct page *unpacked,
                 const struct fragment *fragment, u32_vector *ranks);
