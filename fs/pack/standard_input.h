/* Standard input, which may hold an archive or one plain file. Which it is shows only once some of
 * it has been read, and a pipe cannot be read twice. */
#pragma once

#include "fs/pack/packer.h"

#define STANDARD_INPUT_NAME "stdin"

int pack_standard_input(struct packer *packer, bool *was_archive);
