/* Which of a file's texts a search looks at. */
#pragma once

#include "fs/catalog/text_summary.h"

struct text_choice {
    bool is_exact;
    bool takes_binary; /* the own bytes of a binary file, even if a text was read inside it */
    bool prefers_own;  /* those bytes come first, unless they are only compressed */
    bool takes_one;    /* the later ones could only mislead, as where lines must not match */
};

/* In order of preference. They say much the same, so a file's results all come from the first that
 * has any. The later ones keep findable what reading dropped, such as the headers of a tar. */
struct text_list {
    enum layer layers[3];
    size_t count;
};

struct text_list texts_to_search(const struct inode *file, struct text_choice choice);

/* The visible text of a layer's markup, or NULL. */
const struct inode *visible_text_of(const struct inode *file, enum layer layer);
