/* The records of a pax header, each of which is "LENGTH KEY=VALUE\n". */
#pragma once

#include "fs/catalog/inode.h"

/* Steps `*at` past a record. False at the end, or at a malformed record. */
bool pax_next(struct bytes records, size_t *at, struct pair *record);

bool pax_is_well_formed(struct bytes records);

/* The last value of a key. It is empty if there is none, which to pax is the same. */
struct bytes pax_value(struct bytes records, const char *key);

/* Whether the text is a decimal number, and fits. */
bool parse_decimal(struct bytes text, int64_t *number);

/* Removes a prefix, if the text has it. */
bool take_prefix(struct bytes *text, const char *prefix);

/* Removes and returns the text before the first of the separators, which is dropped. */
struct bytes take_field(struct bytes *text, const char *separators);
