/* The members of a zip by name, for documents that are zips. */
#pragma once

#include "fs/kinds/input.h"

#define ZIP_MEMBER_MAX (512 * MIB)

struct zip;

/* Borrows the input. A zip that is cut off has the members before the cut. If libarchive is
 * missing, that is noted, and this fails with ELIBACC, which a kind just passes up. `*zip` is NULL
 * after a failure. */
int zip_open(struct reading *reading, struct input *input, struct zip **zip);
void zip_close(struct zip *zip);

/* The regular files, in the order in which they are stored, which is the quickest to read. */
size_t zip_count(const struct zip *zip);
const char *zip_name(const struct zip *zip, size_t index);

/* Appends a member. ENOENT if it is absent; EINVAL if it is encrypted or above ZIP_MEMBER_MAX.
 * Damage is noted, and gives the bytes before it. */
int zip_read_member(struct zip *zip, const char *name, struct buffer *out);

/* Reads every member by its own kind, as for a zip that is no document. */
int zip_descend(struct zip *zip);

/* For kind.prepare. */
void zip_prepare(void);
