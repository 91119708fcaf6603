/* For the program that lexfs_context_set_program names. */
#pragma once

/* Call it first in main. If lexfs started this process to read inside files, it does that, and
 * never returns. */
void lexfs_serve_if_reader(int count, char **words);
