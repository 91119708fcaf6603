/* Reads mail a message at a time, in bounded memory. */
#pragma once

#include "fs/kinds/kind.h"

enum mail_container { ONE_MESSAGE, MBOX };

int mail_read_stream(struct reading *reading, struct input *input, enum mail_container container);
