#include "fs/encode/inside.h"

#include "codec/base/bits.h"
#include "fs/encode/layers.h"
#include "fs/kinds/kinds.h"

/* These bound what one file may add to the catalog and hold in memory, whatever the reader says. */
#define NOTE_MAX (2 * KIB)
#define LAYER_CATALOG_MAX (256 * MIB)
#define VISIBLE_MAX (512 * MIB)

/* One pass over a file. As a stream, it gives the text of the current section. */
struct pass {
    struct stream stream;
    struct inside_reader *inside;
    struct second_texts *second;
    struct inode *layer;
    enum read_purpose purpose;
    uint64_t file_size;
    bool has_ended, has_mail;

    bool is_in_section;
    struct buffer member, next_member;
    struct buffer text; /* of which the stream has given `given` */
    size_t given;
    uint64_t offset; /* in the layer, of the end of that text */
    bool ends_line;
    struct visible_text visible;
};

void inside_reader_open(struct inside_reader *inside, struct cutter *cutter,
                        const struct destination *destination, uint64_t room) {
    *inside =
        (struct inside_reader){.cutter = cutter,
                               .reader = reader_new(destination->sources->vocabulary->context),
                               .encoding = destination->encoding ? destination->encoding : "",
                               .cancel = destination->cancel,
                               .room = room};
}

void inside_reader_close(struct inside_reader *inside) {
    reader_free(inside->reader);
}

static struct bytes up_to_nul(struct bytes text) {
    return (struct bytes){text.data,
                          text.length ? strnlen((const char *)text.data, text.length) : 0};
}

/* The second pass meets the same faults as the first, so a reason is given only once. */
static void add_note(struct pass *pass, struct bytes reason, bool is_setback) {
    struct buffer *note = &pass->second->note;
    reason = up_to_nul(reason);
    pass->second->record.had_setback |= is_setback;
    if (!reason.length ||
        (note->length && memmem(note->data, note->length, reason.data, reason.length)))
        return;
    if (note->length >= NOTE_MAX && !is_setback)
        return;
    buffer_puts(note, note->length ? "; " : "");
    buffer_append(note, reason.data, MIN(reason.length, NOTE_MAX));
    note->length = MIN(note->length, 2 * NOTE_MAX);
}

static void give_up(struct pass *pass, const char *reason, bool is_setback) {
    add_note(pass, bytes_of(reason), is_setback);
    pass->has_ended = true;
    pass->is_in_section = false;
}

static void take_text(struct pass *pass, struct bytes text) {
    if (text.length > pass->inside->room) {
        give_up(pass,
                "there was no room for all its text; free some space, and run `lexfs compact`",
                true);
        return;
    }
    if (!pass->is_in_section || !text.length)
        return;
    pass->inside->room -= text.length;
    buffer_append(&pass->text, text.data, text.length);
    pass->offset += text.length;
    pass->ends_line = text.data[text.length - 1] == '\n';
}

/* So that no line holds the text of two sections. */
static void end_line(struct pass *pass) {
    if (pass->ends_line)
        return;
    buffer_push(&pass->text, '\n');
    pass->offset++;
    pass->ends_line = true;
}

static void take_resumable(struct pass *pass, struct bytes data) {
    struct reading_record *record = &pass->second->record;
    if (data.length != sizeof(uint64_t) || load64(data.data) >= pass->file_size ||
        record->wrapping != WRAPPING_ENCODES)
        return;
    end_line(pass);
    record->resume_offset = load64(data.data);
    record->resume_text = pass->offset;
}

static void take_edits(struct visible_text *visible, struct bytes data) {
    size_t count = data.length / sizeof(struct text_edit);
    if (!count)
        return;
    vector_reserve(&visible->edits, count);
    memcpy(visible->edits.items + visible->edits.count, data.data,
           count * sizeof(struct text_edit));
    visible->edits.count += count;
}

static void take_event(struct pass *pass, struct read_event event) {
    switch (event.type) {
    case EVENT_SECTION:
        end_line(pass);
        pass->is_in_section = false;
        pass->next_member.length = 0;
        buffer_append(&pass->next_member, event.data.data, up_to_nul(event.data).length);
        break;
    case EVENT_TEXT:
        take_text(pass, event.data);
        break;
    case EVENT_PLACE:
        layer_add_label(pass->layer, pass->offset, buffer_bytes(&pass->member),
                        up_to_nul(event.data));
        break;
    case EVENT_VISIBLE:
        buffer_append(&pass->visible.text, event.data.data, event.data.length);
        break;
    case EVENT_EDITS:
        take_edits(&pass->visible, event.data);
        break;
    case EVENT_RESUMABLE:
        take_resumable(pass, event.data);
        break;
    case EVENT_MAIL:
        pass->has_mail = true;
        break;
    case EVENT_NOTE:
    case EVENT_SETBACK:
        add_note(pass, event.data, event.type == EVENT_SETBACK);
        break;
    case EVENT_END:
        pass->has_ended = true;
        pass->is_in_section = false;
    }
}

static bool is_over_bounds(const struct pass *pass) {
    size_t in_catalog = second_layer(pass->second, LAYER_VISIBLE)->parts[INODE_DATA].length;
    for (int part = 0; part < LAYER_PARTS; part++)
        in_catalog += pass->layer->parts[part].length;
    return in_catalog > LAYER_CATALOG_MAX ||
           pass->visible.text.length + vector_bytes(&pass->visible.edits).length > VISIBLE_MAX;
}

/* Gives 1 if a section starts. */
static int step(struct pass *pass) {
    struct read_event event;
    int status = reader_next(pass->inside->reader, &event);
    if (status < 0)
        return status;
    take_event(pass, event);
    if (is_over_bounds(pass))
        give_up(pass, "it has too many members, pages or tags to be read in full", false);
    return event.type == EVENT_SECTION;
}

static int gather_text(struct pass *pass, size_t wanted) {
    int status = 0;
    while (status >= 0 && pass->is_in_section && pass->text.length < wanted)
        status = step(pass);
    return MIN(status, 0);
}

static int read_section(struct stream *stream, size_t length, struct buffer *out) {
    struct pass *pass = (struct pass *)stream;
    if (pass->given == pass->text.length)
        pass->given = pass->text.length = 0;
    int status = gather_text(pass, 1);
    length = MIN(length, pass->text.length - pass->given);
    if (length)
        buffer_append(out, pass->text.data + pass->given, length);
    pass->given += length;
    return status;
}

static int flush_visible(struct pass *pass, uint64_t from, uint64_t to) {
    int status = 0;
    if (pass->visible.text.length && pass->purpose == READ_FOR_WORDS)
        status = layers_add_visible(pass->inside->cutter, pass->second, &pass->visible, from, to);
    pass->visible.text.length = pass->visible.edits.count = 0;
    if (status == -EINVAL)
        add_note(pass, bytes_of(error_text()), false);
    return status == -EINVAL ? 0 : status;
}

/* The reader has made it UTF-8, so its head decides only how escapes are read. */
static struct text_form form_of_section(const struct pass *pass) {
    struct bytes head = {pass->text.data, MIN(pass->text.length, SNIFF_BYTES)};
    struct text_form form = text_form_of(&pass->inside->cutter->rules, head);
    return form.content == CONTENT_TEXT ? form : (struct text_form){.content = CONTENT_TEXT};
}

static int encode_section(struct pass *pass) {
    uint64_t from = pass->offset;
    pass->member.length = pass->text.length = pass->given = 0;
    buffer_append(&pass->member, pass->next_member.data, pass->next_member.length);
    layer_add_label(pass->layer, from, buffer_bytes(&pass->member), bytes_of(""));
    pass->is_in_section = true;
    int status = gather_text(pass, SNIFF_BYTES);
    if (status == 0 && pass->text.length)
        status = layer_add_section(pass->inside->cutter, pass->layer, &pass->stream,
                                   form_of_section(pass));
    return status < 0 ? status : flush_visible(pass, from, pass->offset);
}

static int run_pass(struct pass *pass) {
    int status = 0;
    while (status == 0 && !pass->has_ended)
        status = step(pass);
    /* Only a file without sections is its own markup. */
    if (status == 0 && !pass->offset)
        return flush_visible(pass, 0, pass->file_size);
    pass->visible.text.length = pass->visible.edits.count = 0;
    while (status >= 0 && !pass->has_ended)
        status = encode_section(pass);
    return MIN(status, 0);
}

static void start_reader(struct inside_reader *inside, const struct inside_file *file,
                         enum read_purpose purpose, uint64_t start) {
    inside->request = (struct read_request){.purpose = purpose,
                                            .fetch = file->fetch,
                                            .opaque = file->opaque,
                                            .size = file->size,
                                            .start = start,
                                            .encoding = inside->encoding,
                                            .cancel = inside->cancel};
    reader_start(inside->reader, &inside->request);
}

void read_inside_early(struct inside_reader *inside, const struct inside_file *file) {
    start_reader(inside, file, READ_FOR_WORDS, 0);
    reader_set_off(inside->reader);
    inside->has_started_early = true;
}

/* Gives 1 if mail was decoded. */
static int read_for(struct inside_reader *inside, const struct inside_file *file,
                    enum read_purpose purpose, struct second_texts *second) {
    struct inode *layer =
        second_layer(second, purpose == READ_FOR_WORDS ? LAYER_READ : LAYER_EXACT);
    struct pass pass = {.stream.read = read_section,
                        .inside = inside,
                        .second = second,
                        .layer = layer,
                        .purpose = purpose,
                        .file_size = file->size,
                        .offset = layer->attributes.size,
                        .ends_line = true};
    if (!inside->has_started_early)
        start_reader(inside, file, purpose, second->record.resume_offset);
    inside->has_started_early = false;
    int status = run_pass(&pass);
    buffer_free(&pass.member);
    buffer_free(&pass.next_member);
    buffer_free(&pass.text);
    visible_free(&pass.visible);
    return status < 0 ? status : pass.has_mail;
}

static enum wrapping wrapping_of(const struct kind *kind) {
    switch (kind->family) {
    case FAMILY_MARKUP:
        return WRAPPING_NONE;
    case FAMILY_MAIL:
        return WRAPPING_ENCODES;
    case FAMILY_COMPRESSED:
        return WRAPPING_REPLACES;
    default:
        return kind == &cr_lines_kind ? WRAPPING_REPLACES : WRAPPING_CONTAINS;
    }
}

/* As that of a mail with nothing to decode does. */
static bool repeats_own_bytes(const struct inside_file *file, const struct inode *text) {
    return !text->parts[LAYER_TABLE].length &&
           bytes_equal(buffer_bytes(&text->parts[INODE_DATA]),
                       (struct bytes){(const uint8_t *)file->extents.items,
                                      file->extents.count * sizeof(struct extent)});
}

static bool is_worth_keeping(struct second_texts *second) {
    return second->record.is_empty || second->note.length ||
           second_layer(second, LAYER_READ)->attributes.size ||
           second_layer(second, LAYER_VISIBLE)->attributes.size;
}

int read_inside(struct inside_reader *inside, const struct inside_file *file,
                struct second_texts **kept) {
    if (*kept && (*kept)->record.resume_offset && wrapping_of(file->kind) == WRAPPING_ENCODES) {
        layers_rewind(*kept);
    } else {
        second_texts_free(*kept);
        *kept = second_texts_new();
        (*kept)->record.reader_version = READER_VERSION;
    }
    struct second_texts *second = *kept;
    second->record.size_read = file->size;
    second->record.wrapping = (uint8_t)wrapping_of(file->kind);
    int status = read_for(inside, file, READ_FOR_WORDS, second);
    if (status > 0 && second->record.wrapping != WRAPPING_ENCODES)
        status = read_for(inside, file, READ_FOR_EXACT, second);
    struct inode *text = second_layer(second, LAYER_READ);
    second->record.is_empty =
        file->kind->family == FAMILY_COMPRESSED && !text->attributes.size && !second->note.length;
    if (!second->record.resume_offset && repeats_own_bytes(file, text))
        layer_clear(text);
    if (status < 0 || !is_worth_keeping(second)) {
        second_texts_free(second);
        *kept = NULL;
    }
    return MIN(status, 0);
}
