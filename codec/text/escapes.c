#include "codec/text/escapes.h"

uint8_t escapes_of_head(UNUSED struct bytes head, UNUSED enum content content) {
    return 0;
}

uint8_t escapes_of_piece(UNUSED struct bytes piece, UNUSED struct decoder decoder,
                         uint8_t of_head) {
    return of_head;
}
