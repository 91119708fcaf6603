/* Finds the stretches of a message that may need decoding. All between them is read as written. */
#pragma once

#include "fs/kinds/kind.h"

enum mail_part_type { MAIL_FIELD, MAIL_BODY };
enum mail_coding { CODING_NONE, CODING_QUOTED_PRINTABLE, CODING_BASE64, CODING_UUENCODE };

/* The value of a header field, or the body of a part that holds no others. */
struct mail_part {
    enum mail_part_type type;
    struct bytes raw; /* within the message */

    /* Of a body. Strings are NULL where nothing is declared. */
    enum mail_coding coding;
    char *media_type, *charset, *file_name;
    bool has_deleted_spaces; /* format=flowed with delsp=yes */

    struct buffer decoded; /* a field as UTF-8, or the contents of a uuencoded body */
};

struct mail_parts {
    VECTOR(struct mail_part) parts; /* in order, and none overlaps the next */
    char *charset;                  /* the first that a body declares, or NULL */
};

/* Whether GMime is there. Loads it the first time. */
bool mail_parser_load(void);

/* Needs mail_parser_load. The message has no "From " line. What cannot be parsed has no parts. */
void mail_parts_find(struct reading *reading, struct bytes message, struct mail_parts *found);
void mail_parts_free(struct mail_parts *found);
