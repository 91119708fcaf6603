#include "fs/kinds/mail_echo.h"

#include "codec/text/cut.h"
#include "fs/kinds/input.h"
#include "fs/kinds/reading.h"
#include "fs/kinds/showing.h"

/* Holds back the text for as long as it repeats the file's own. */
struct echo {
    struct sink sink;
    struct sink *next;
    struct buffer own; /* the file, as the tokenizer will decode it */
    size_t repeated;
    struct visible_text visible;
    bool has_section, has_differed;
};

static void pass_on(struct echo *echo, enum read_event_type type, struct bytes data) {
    echo->next->send(echo->next, type, data);
}

static void pass_on_visible(struct echo *echo) {
    if (!echo->visible.edits.count)
        return;
    pass_on(echo, EVENT_VISIBLE, buffer_bytes(&echo->visible.text));
    pass_on(echo, EVENT_EDITS, vector_bytes(&echo->visible.edits));
}

static void release(struct echo *echo) {
    echo->has_differed = true;
    if (echo->has_section)
        pass_on(echo, EVENT_SECTION, bytes_of(""));
    if (echo->repeated)
        pass_on(echo, EVENT_TEXT, (struct bytes){echo->own.data, echo->repeated});
    pass_on_visible(echo);
}

static bool hold_text(struct echo *echo, struct bytes text) {
    if (text.length > echo->own.length - echo->repeated ||
        !bytes_equal(text, (struct bytes){echo->own.data + echo->repeated, text.length}))
        return false;
    echo->repeated += text.length;
    return true;
}

static void hold_edits(struct echo *echo, struct bytes data) {
    struct text_edit edit;
    for (size_t at = 0; at < data.length; at += sizeof edit) {
        memcpy(&edit, data.data + at, sizeof edit);
        vector_push(&echo->visible.edits, edit);
    }
}

/* False if the event shows that the text is more than an echo. */
static bool hold(struct echo *echo, enum read_event_type type, struct bytes data) {
    switch (type) {
    case EVENT_SECTION:
        if (echo->has_section || data.length)
            return false;
        echo->has_section = true;
        return true;
    case EVENT_TEXT:
        return hold_text(echo, data);
    case EVENT_VISIBLE:
        buffer_append(&echo->visible.text, data.data, data.length);
        return true;
    case EVENT_EDITS:
        hold_edits(echo, data);
        return true;
    default:
        return false;
    }
}

static void send(struct sink *sink, enum read_event_type type, struct bytes data) {
    struct echo *echo = (struct echo *)sink;
    if (!echo->has_differed && hold(echo, type, data))
        return;
    if (!echo->has_differed)
        release(echo);
    pass_on(echo, type, data);
}

/* A crash would lose what is held, but the file has the same text. */
static void flush(struct sink *sink) {
    struct sink *next = ((struct echo *)sink)->next;
    next->flush(next);
}

static void finish(struct echo *echo, struct decoder decoder, struct bytes raw) {
    if (echo->has_differed)
        return;
    if (echo->repeated < echo->own.length) {
        release(echo);
    } else if (echo->visible.edits.count) {
        recode_edits(decoder, raw, &echo->visible);
        pass_on_visible(echo);
    }
}

static int read_bytes(struct reading *reading, struct bytes raw, read_function *read) {
    struct bytes_input input = input_of_bytes(raw, NULL);
    struct bytes head = {raw.data, MIN(raw.length, SNIFF_BYTES)};
    if (!utf8_tally(raw).invalid || content_sniff(head) != CONTENT_TEXT)
        return read(reading, &input.input);
    struct decoder decoder =
        piece_decoder(&reading->rules, text_form_of(&reading->rules, head), raw);
    if (decoder_is_missing(decoder))
        return read(reading, &input.input);
    struct echo echo = {.sink = {.send = send, .flush = flush}, .next = reading->sink};
    decode_text(decoder, raw, &echo.own);
    reading->sink = &echo.sink;
    int status = read(reading, &input.input);
    reading_end_section(reading);
    reading->sink = echo.next;
    finish(&echo, decoder, raw);
    buffer_free(&echo.own);
    visible_free(&echo.visible);
    return status;
}

int mail_read_unless_echo(struct reading *reading, struct input *input, read_function *read) {
    if (reading->depth != 1 || reading->start || !input->seek || input->size > PIECE_MAX)
        return read(reading, input);
    AUTO_BUFFER struct buffer raw = {0};
    int status = input_fill(input, (size_t)input->size, &raw);
    return status < 0 ? status : read_bytes(reading, buffer_bytes(&raw), read);
}
