/* A joining gap breaks a word that must be found both whole and by its parts. It is either
 *  - a hyphen, any blanks, one line break and any indentation, with a letter on each side; or
 *  - nothing but invisible characters, and the combining marks that follow them.
 *
 * A chain is all the TOKEN_WORDs that such gaps hold together. Its first gap is a joint: an entry
 * of its own, whose key is JOINT_PREFIX and then the folded whole word. No other key of a gap
 * starts with a letter. A chain has no joint if the whole word is longer than WORD_MAX. */
#pragma once

#include "codec/base/memory.h"

#define JOINT_PREFIX 'j'

enum gap_join {
    JOIN_NONE,
    JOIN_AT_HYPHEN, /* if there is a letter, and no digit, on each side */
    JOIN_INVISIBLY,
};

/* Whether a joining gap can start with the character. */
bool gap_may_join_from(int32_t c);

/* These take the text of a gap, which is valid UTF-8. */

enum gap_join gap_join_of(struct bytes gap_text);

static inline bool gap_joins(struct bytes gap_text) {
    return gap_join_of(gap_text) != JOIN_NONE;
}

/* The whole rule, given the texts of the words on each side, too. */
bool gap_joins_words(struct bytes before, struct bytes gap_text, struct bytes after);

/* Appends what of a joining gap belongs in the whole word. */
void gap_append_marks(struct bytes gap_text, struct buffer *word);

static inline bool gap_key_is_joint(struct bytes key) {
    return key.length > 1 && key.data[0] == JOINT_PREFIX;
}
