/* Many a message has nothing to decode but its legacy charset, which the store reads in place. Its
 * text would only echo the file, and is left out. The visible text then maps to the file itself. */
#pragma once

#include "fs/kinds/kind.h"

typedef int read_function(struct reading *reading, struct input *input);

/* Runs `read`. Only a stored file of one piece is compared with its text. */
int mail_read_unless_echo(struct reading *reading, struct input *input, read_function *read);
