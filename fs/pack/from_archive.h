/* Packs a tar or zip archive as it is read, without unpacking it to disk. */
#pragma once

#include "fs/pack/packer.h"

/* Gives 1, and adds nothing, if `source` is a directory, or
 * a file that neither is nor claims to be an archive. */
int pack_from_archive(struct packer *packer, const char *source);

/* The same for what a descriptor gives. With 1, the message says why it has no first member. */
int pack_archive_stream(struct packer *packer, int fd);
