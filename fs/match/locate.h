/* Turns places among a file's tokens into offsets and line numbers, and back. */
#pragma once

#include "fs/match/matcher.h"
#include "index/search/verify.h"
#include "index/segment/decode.h"

/* Start from zero, with the first two set. Both must be on the file of the extent that is given. */
struct mark_locator {
    struct verifier *verifier; /* its cursor gets moved */
    struct file_text *text;
    struct text_locator within_extent, lines_within_extent;
};

/* Both cost least for rising marks in the `near` extent, and give only places inside the file. A
 * start comes after the implied space between two words, and an end before it. */
int locate_start(struct mark_locator *locator, const struct file_extent *near, struct mark mark,
                 struct file_place *place);
int locate_end(struct mark_locator *locator, const struct file_extent *near, struct mark mark,
               struct file_place *place);

/* Only the line, which costs far less. */
int locate_line(struct mark_locator *locator, const struct file_extent *near, struct mark mark,
                uint64_t *line);

/* The way back: the spot before or after the token that holds a byte of the file. An implied space
 * is in no token, so both are then the spot between its words. Rising offsets cost least. */
int locate_token(struct mark_locator *locator, uint64_t offset, bool after, struct spot *spot);
