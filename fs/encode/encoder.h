/* Turns pieces of files into extents, in parallel and in bounded memory. Identical pieces are
 * stored once. One thread feeds an encoder.
 *
 * An extent's place is known only at the end, so until encoder_resolve it is a promise. */
#pragma once

#include "fs/encode/piece.h"

struct encoder;

struct encoder *encoder_new(const struct destination *destination);
void encoder_free(struct encoder *encoder);

/* Takes a copy of 1 to PIECE_LIMIT bytes that start and end at cuts, and makes `extent` a promise
 * for them. Leaves its offset alone. */
int encoder_add(struct encoder *encoder, struct bytes data, struct text_form form,
                struct extent *extent);

int encoder_finish(struct encoder *encoder);

/* After finishing, turns the promises among some extents into real ones. Returns true if the
 * encoding of any had to be guessed. */
bool encoder_resolve(const struct encoder *encoder, struct extent *extents, size_t count);
