/* A few distinct words, to show. */
#pragma once

#include "codec/vocabulary/spelling.h"

typedef VECTOR(char *) word_list;

/* These pass over a word that is listed already. */
void word_list_add(word_list *words, struct bytes text);
int word_list_add_rank(word_list *words, struct vocabulary_reader *reader, uint32_t rank);

void word_list_free(word_list *words);
