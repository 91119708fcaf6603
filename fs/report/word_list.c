#include "fs/report/word_list.h"

void word_list_add(word_list *words, struct bytes text) {
    vector_each (word, words)
        if (bytes_equal(bytes_of(*word), text))
            return;
    vector_push(words, xstrndup((const char *)text.data, text.length));
}

int word_list_add_rank(word_list *words, struct vocabulary_reader *reader, uint32_t rank) {
    struct bytes text = {0};
    int status = token_text(reader, rank, &text);
    if (status == 0)
        word_list_add(words, text);
    return status;
}

void word_list_free(word_list *words) {
    vector_each (word, words)
        free(*word);
    vector_free(words);
}
