/* Escapes that are read in place. */
#pragma once

#include "codec/text/content.h"

uint8_t escapes_of_head(struct bytes head, enum content content);
uint8_t escapes_of_piece(struct bytes piece, struct decoder decoder, uint8_t of_head);
