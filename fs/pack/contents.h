/* Gives a packed file its contents, and the texts inside them. */
#pragma once

#include "fs/pack/packer.h"

struct contents {
    struct stream *stream;
    int fd;          /* from which the same bytes can be read again, or -1 */
    bool may_unpack; /* if it is compressed, and packing was told to unpack */
};

/* Its second texts may come only with read_ahead_finish. */
int packer_fill(struct packer *packer, struct inode *inode, struct contents contents);

/* Reads a descriptor from where it stands to its end. `name` is for a failure. */
struct descriptor_stream {
    struct stream stream;
    int fd;
    const char *name;
};

struct descriptor_stream descriptor_stream(int fd, const char *name);
