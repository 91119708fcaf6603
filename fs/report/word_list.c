#include "fs/report/word_list.h"

void word_list_add(word_list *words, struct bytes text) {
    vector_each (word, words)
        if (bytes_equal(bytes_of(*word), text))
            return;
    vector_push(words, xstrndup((const char *)text.data, text.length));
}

/* A few words are not worth a table of spellings. */
int word_list_add_rank(word_list *words, struct vocabulary_reader *reader, uint32_t rank) {
    struct page_walk walk;
    if (reader_seek(reader, rank, &walk) < 0)
        return -EIO;
    word_list_add(words, page_walk_entry(&walk).text);
    return 0;
}

void word_list_free(word_list *words) {
    vector_each (word, words)
        free(*word);
    vector_free(words);
}
