/* A compressed file that is stored unpacked loses the ending that says it is compressed. */
#pragma once

#include "fs/pack/packer.h"

/* Returns false if the name has no such ending. */
bool unpacked_name(struct bytes name, char plain[ENTRY_NAME_MAX + 1]);

/* Renames the files in packer->unpacked. A name that is taken gets a ~ added. Symbolic links
 * that lead straight to them are made to follow. */
int rename_unpacked(struct packer *packer);
