/* Spells matched lines straight from their tokens. To learn an offset, some thousand tokens must be
 * measured from a sample on, and their rare words unpacked. To show a line takes only a few. */
#pragma once

#include "fs/match/match_stream.h"
#include "fs/report/line.h"

/* Appends the extent's lines as line_pack does, but with meaningless offsets, and gives 1. Gives 0,
 * and appends nothing, unless each match is whole words on one line, which lies in the extent. */
int pack_token_lines(struct stream_worker *worker, struct extent_task *task);
