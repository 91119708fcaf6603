/* Turns what the kinds write into sections, with their places and visible texts. */
#include "fs/kinds/reading.h"

/* A visible text waits in memory for the end of its section. */
#define WAITING_VISIBLE_MAX (64 * MIB)

static void send(struct reading *reading, enum read_event_type type, struct bytes data) {
    reading->sink->send(reading->sink, type, data);
}

int reading_write(struct reading *reading, struct bytes text) {
    if (!text.length)
        return 0;
    if (!reading->is_in_section)
        send(reading, EVENT_SECTION, label_of(buffer_bytes(&reading->path)));
    reading->is_in_section = true;
    if (reading->place.length)
        send(reading, EVENT_PLACE, label_of(buffer_bytes(&reading->place)));
    reading->place.length = 0;
    send(reading, EVENT_TEXT, text);
    reading->section_length += text.length;
    return 0;
}

int reading_mark_place(struct reading *reading, const char *place) {
    reading->place.length = 0;
    buffer_puts(&reading->place, place);
    return 0;
}

/* Puts a line break for all that lies between the last markup and `offset`. */
static void leave_out_up_to(struct visible_text *visible, uint64_t offset) {
    while (visible->source_done < offset) {
        uint32_t removed = (uint32_t)MIN(offset - visible->source_done, UINT32_MAX);
        vector_push(&visible->edits, (struct text_edit){.removed = removed, .inserted = 1});
        buffer_push(&visible->text, '\n');
        visible->source_done += removed;
    }
}

void reading_add_visible(struct reading *reading, uint64_t offset,
                         const struct visible_text *visible) {
    struct visible_text *all = &reading->visible;
    leave_out_up_to(all, offset);
    buffer_append(&all->text, visible->text.data, visible->text.length);
    vector_each (edit, &visible->edits) {
        vector_push(&all->edits, *edit);
        all->source_done += (uint64_t)edit->copied + edit->removed;
    }
    if (all->text.length + vector_bytes(&all->edits).length > WAITING_VISIBLE_MAX)
        reading_end_section(reading);
}

void reading_send_visible(struct reading *reading, const struct visible_text *visible) {
    send(reading, EVENT_VISIBLE, buffer_bytes(&visible->text));
    send(reading, EVENT_EDITS, vector_bytes(&visible->edits));
}

int reading_end_section(struct reading *reading) {
    struct visible_text *visible = &reading->visible;
    if (visible->edits.count) {
        leave_out_up_to(visible, reading->section_length);
        reading_send_visible(reading, visible);
    }
    buffer_free(&visible->text);
    vector_free(&visible->edits);
    visible->source_done = 0;
    reading->is_in_section = false;
    reading->section_length = 0;
    return 0;
}

int reading_mark_resumable(struct reading *reading, uint64_t offset) {
    reading_end_section(reading);
    if (reading->depth != 1 || offset <= reading->last_resumable)
        return 0;
    reading->last_resumable = offset;
    uint64_t in_file = reading->start + offset;
    send(reading, EVENT_RESUMABLE, (struct bytes){(const uint8_t *)&in_file, sizeof in_file});
    return 0;
}
