/* Tests the entries that have escapes for a fragment.
 *
 * A fragment is cut from characters as they are written, so it may cover part of an escape, and run
 * on into the next token: "nThe" starts in the gap "\n". Only raw bytes can show that. */
#pragma once

#include "codec/vocabulary/vocabulary.h"
#include "index/sieve/fragments.h"

/* Judges by the directory alone. */
bool escapes_may_overlap(const struct vocabulary_page *page, const struct fragment *fragment);

/* Appends the ranks of the entries with escapes that the fragment may overlap. */
void test_escaped_tokens(const struct vocabulary_page *page, const struct page *unpacked,
                         const struct fragment *fragment, u32_vector *ranks);
