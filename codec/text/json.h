/* Tells JSON from other texts with backslashes in them, such as C, TeX and the paths of Windows. */
#pragma once

#include "codec/text/characters.h"

enum json_share {
    JSON_LITTLE,
    JSON_MOST, /* more than half, not counting comments */
    JSON_ALL,  /* or so nearly that the rest may be read as JSON too */
};

/* How much of a file's head is JSON. Its last value may be cut off. */
enum json_share json_share_of_head(struct characters head);

/* A walk along one line. JSON starts at `{"key":`, and goes on until that is closed or something
 * follows that cannot be JSON. */
struct json_walk {
    struct characters in;
    size_t start;        /* of the JSON that it is in */
    size_t string_start; /* of the latest string, which ends at `in` */
    size_t depth;        /* zero outside JSON */
};

/* At the start of a line: takes JSON to start there too. */
void json_expect_line(struct json_walk *walk);

/* Steps over the next well-formed string in JSON, or else to the end of the line, and gives false.
 */
bool json_next_string(struct json_walk *walk);
