#include "codec/text/chain.h"

#include "codec/text/joints.h"
#include "codec/text/unicode.h"

static struct bytes compose(struct chain_reader *reader, struct buffer *out) {
    out->length = 0;
    reader->plain.length = 0;
    unicode_plain_forms(buffer_bytes(&reader->decoded), &reader->plain);
    unicode_compose(buffer_bytes(&reader->plain), out);
    return buffer_bytes(out);
}

static struct bytes text_of(struct chain_reader *reader, size_t index, struct buffer *out) {
    struct token token = reader->tokens[index];
    reader->decoded.length = 0;
    unescape_token(reader->decoder, token_reading(token), token_raw(reader->text, token),
                   &reader->decoded);
    return compose(reader, out);
}

bool chain_joins_at(struct chain_reader *reader, size_t index) {
    const struct token *tokens = reader->tokens;
    if (reader->decoder.has_first_word_rule || index == 0 || index + 1 >= reader->count ||
        tokens[index].kind != TOKEN_GAP || tokens[index - 1].kind != TOKEN_WORD ||
        tokens[index + 1].kind != TOKEN_WORD)
        return false;
    struct bytes gap = text_of(reader, index, &reader->gap);
    return gap_joins(gap) && gap_joins_words(text_of(reader, index - 1, &reader->before), gap,
                                             text_of(reader, index + 1, &reader->after));
}

size_t chain_read(struct chain_reader *reader, size_t index) {
    if (!chain_joins_at(reader, index))
        return index;
    struct buffer *word = &reader->word;
    word->length = 0;
    buffer_append(word, reader->before.data, reader->before.length);
    do {
        gap_append_marks(buffer_bytes(&reader->gap), word);
        buffer_append(word, reader->after.data, reader->after.length);
        index += 2;
    } while (chain_joins_at(reader, index));
    reader->decoded.length = 0;
    buffer_append(&reader->decoded, word->data, word->length);
    compose(reader, word);
    return index;
}

void chain_reader_free(struct chain_reader *reader) {
    buffer_free(&reader->decoded);
    buffer_free(&reader->plain);
    buffer_free(&reader->before);
    buffer_free(&reader->gap);
    buffer_free(&reader->after);
    buffer_free(&reader->word);
}
