/* A word of a query that has no wildcard, and the words of a text that it stands for.
 *
 * Those need not have its key. A Korean ending may follow; and where case is ignored, i also goes
 * with İ, and ı with I. Since i still goes with I, that is no equality, and no key could hold it.
 */
#pragma once

#include "index/query/query.h"

/* Beside `i`, these stand in `letters`. Folding leaves no other capital there. */
enum { EITHER_I = 'I', UNDOTTED_I = 'J' };

#define DOT_ABOVE_TEXT "\u0307" /* İ is folded to i and this */
#define DOTLESS_I_TEXT "\u0131"

struct plain_word {
    struct buffer text; /* composed */
    struct buffer key;
    struct buffer letters; /* the key, with one byte for each kind of i */
    bool exact_case;
    bool takes_endings; /* unless it was typed in braces */
};

/* One that takes no endings. `typed` is not empty. */
struct plain_word plain_word_new(struct bytes typed, bool exact_case);

/* Returns false if the term is a pattern. Its errors play no part. Free the word either way. */
bool plain_word_of(const struct term *term, struct plain_word *word);
void plain_word_free(struct plain_word *word);
#define AUTO_PLAIN_WORD __attribute__((cleanup(plain_word_free)))

/* Whether a word with this key could match. If not, `*dead` is the length of a start of the key
 * that no matching key has, or SIZE_MAX. */
bool plain_word_fits_key(const struct plain_word *word, struct bytes key, size_t *dead);

/* `text` is composed. */
bool plain_word_matches(const struct plain_word *word, struct bytes text);
