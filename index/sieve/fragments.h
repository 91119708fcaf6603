/* Cuts the literals of a chain by the word rule, into fragments that each lie within one token. The
 * exceptions are a long gap and an overlong word, which are stored in parts, and an escape, which
 * the tokenizer reads as what it stands for. */
#pragma once

#include "index/expression/needs.h"

enum fragment_kind {
    FRAGMENT_WORD,
    FRAGMENT_GLYPH,
    FRAGMENT_GAP,
    FRAGMENT_BEYOND_ASCII, /* no literal: any one such character */
};

/* What is known of the character next to a fragment. */
enum border {
    BORDER_OPEN,  /* nothing */
    BORDER_BREAK, /* it is no ASCII letter or digit, but may be in the same token */
    BORDER_TOKEN, /* it is not in the same token */
};

struct fragment {
    enum fragment_kind kind;
    enum border before, after;
    bool ignores_case;
    struct buffer text; /* as it was typed */
    struct buffer skeleton;
    double likelihood; /* a guess at the share of tokens that hold it */
};

typedef VECTOR(struct fragment) fragment_vector;

/* Appends those that could rule anything out. */
void cut_into_fragments(struct chain chain, fragment_vector *fragments);

void fragment_free(struct fragment *fragment);
void fragments_free(fragment_vector *fragments);
