#include "fs/kinds/reading.h"
#include "codec/text/runs.h"

#include <inttypes.h>

#include "fs/kinds/input.h"
#include "fs/kinds/kinds.h"
#include "fs/kinds/plain.h"
#include "fs/kinds/showing.h"

static int stop_at_limit(struct reading *reading, char *note) {
    free(reading->limit_reached);
    reading->limit_reached = note;
    return fail(EFBIG, "%s", note);
}

int reading_count_expansion(struct reading *reading, size_t length) {
    reading->expanded += length;
    if (reading->expanded <= reading->expansion_max)
        return 0;
    return stop_at_limit(reading, xasprintf("it expands beyond the limit of %" PRIu64 " MiB",
                                            reading->expansion_max / MIB));
}

void reading_enter(struct reading *reading, const char *name) {
    if (reading->path.length)
        buffer_push(&reading->path, '/');
    struct bytes label = label_of(bytes_of(name));
    buffer_append(&reading->path, label.data, label.length);
}

/* A malformed input costs only the rest of itself. */
static int forgive(struct reading *reading, int status) {
    if (reading->limit_reached)
        return fail(EFBIG, "%s", reading->limit_reached);
    if (status == -ELIBACC) /* see zip_open */
        return 0;
    if (status != -EINVAL)
        return status;
    reading_note(reading, "%s", error_text());
    return 0;
}

static void note_kind(const struct reading *reading, const struct kind *kind) {
    if (reading->kinds_met)
        *reading->kinds_met |= kind_set_of(kind);
}

static int read_kind(struct reading *reading, const struct kind *kind, struct input *input) {
    if (reading->depth == NESTING_MAX)
        return fail(EINVAL, "it is nested deeper than the limit of %d levels", NESTING_MAX);
    if (kind->family == FAMILY_MAIL && !reading->has_mail) {
        reading->sink->send(reading->sink, EVENT_MAIL, (struct bytes){0});
        reading->has_mail = true;
    }
    /* Text with other line ends is still text, and may run on. */
    bool ends_sections = kind != &cr_lines_kind;
    if (ends_sections)
        reading_end_section(reading);
    reading->sink->flush(reading->sink);
    reading->depth++;
    int status = kind->read(reading, input);
    reading->depth--;
    reading->place.length = 0;
    if (ends_sections)
        reading_end_section(reading);
    return status;
}

/* Whether the purpose wants the kind as it is written. */
static bool stays_plain(const struct reading *reading, const struct kind *kind) {
    return !kind || (reading->purpose == READ_FOR_EXACT &&
                     (kind->family == FAMILY_MAIL || kind->family == FAMILY_MARKUP));
}

static int copy_unchanged(struct reading *reading, struct input *input) {
    AUTO_BUFFER struct buffer block = {0};
    int status;
    do {
        block.length = 0;
        status = input_fill(input, SNIFF_BYTES, &block);
        reading_write(reading, buffer_bytes(&block));
    } while (status == 0 && block.length == SNIFF_BYTES);
    return status;
}

/* Reads on until `head` is as content_sniff wants it, and counts the zeros that it drops. */
static int skip_zeros(struct input *input, struct buffer *head, uint64_t *zeros) {
    size_t count;
    int status = 0;
    while (status == 0 && (count = zero_prefix(buffer_bytes(head)) & ~(size_t)1)) {
        *zeros += count;
        head->length -= count;
        memmove(head->data, head->data + count, head->length);
        status = input_fill(input, SNIFF_BYTES, head);
    }
    return status;
}

static void write_zeros(struct reading *reading, uint64_t count) {
    static const uint8_t zeros[4096];
    for (uint64_t done = 0; done < count; done += sizeof zeros)
        reading_write(reading, (struct bytes){zeros, (size_t)MIN(count - done, sizeof zeros)});
}

/* `input` goes on after `head`. `markup` may be NULL. */
static int read_text(struct reading *reading, const struct kind *markup, struct buffer *head,
                     struct input *input) {
    uint64_t zeros = 0;
    int status = skip_zeros(input, head, &zeros);
    if (status < 0 || !head->length)
        return status;
    enum content content = content_sniff(buffer_bytes(head));
    if (!markup)
        content = content_of_runs(buffer_bytes(head), content);
    if (content == CONTENT_BINARY) {
        reading_count_binary(reading);
        return 0;
    }
    write_zeros(reading, content == CONTENT_TEXT ? zeros : zeros / 2);
    struct bytes_input all = input_of_bytes(buffer_bytes(head), input);
    return markup ? show_nested(reading, markup, &all.input, content)
                  : plain_write(reading, &all.input, content);
}

static bool is_binary_kind(const struct kind *kind) {
    return kind && kind->family != FAMILY_MAIL && kind->family != FAMILY_MARKUP &&
           kind != &cr_lines_kind;
}

static int dispatch(struct reading *reading, struct input *input);

static int dispatch_shifted(struct reading *reading, struct shifted_input *shifted) {
    reading->clues.charset = "utf-8";
    int status = dispatch(reading, &shifted->input);
    shifted_close(shifted);
    return status;
}

static int dispatch_by_head(struct reading *reading, struct buffer *head, struct input *input) {
    struct bytes_input all = input_of_bytes(buffer_bytes(head), input);
    const struct kind *kind = kind_of(all.bytes);
    struct shifted_input shifted;
    if (!is_binary_kind(kind) && shifted_open(&shifted, reading->clues.charset, &all.input))
        return dispatch_shifted(reading, &shifted);
    if (!kind)
        kind = kind_of_media_type(reading->clues.media_type);
    if (stays_plain(reading, kind))
        return read_text(reading, NULL, head, input);
    note_kind(reading, kind);
    if (kind->family == FAMILY_MARKUP)
        return read_text(reading, kind, head, input);
    if (!input->seek)
        return read_kind(reading, kind, &all.input);
    int status = input->seek(input, 0);
    return status < 0 ? status : read_kind(reading, kind, input);
}

static int dispatch(struct reading *reading, struct input *input) {
    AUTO_BUFFER struct buffer head = {0};
    int status = input_fill(input, SNIFF_BYTES, &head);
    if (status == 0)
        return head.length ? dispatch_by_head(reading, &head, input) : 0;
    /* What came before the failure still counts. */
    AUTO_FREE char *cause = xstrdup(error_text());
    struct bytes_input nothing = input_of_bytes((struct bytes){0}, NULL);
    read_text(reading, NULL, &head, &nothing.input);
    return fail(-status, "%s", cause);
}

int reading_descend(struct reading *reading, struct input *input, struct clues clues) {
    if (reading->purpose == READ_TO_UNPACK)
        return copy_unchanged(reading, input);
    if (clues.member && ++reading->members > MEMBERS_MAX)
        return stop_at_limit(reading, xasprintf("it has more than %d members", MEMBERS_MAX));
    struct clues outer_clues = reading->clues;
    size_t outer_path = reading->path.length;
    reading->clues = clues;
    if (clues.member)
        reading_enter(reading, clues.member);
    if (!clues.runs_on)
        reading_end_section(reading);
    int status = forgive(reading, dispatch(reading, input));
    if (!clues.runs_on)
        reading_end_section(reading);
    reading->path.length = outer_path;
    reading->clues = outer_clues;
    return status;
}

int reading_descend_bytes(struct reading *reading, struct bytes bytes, struct clues clues) {
    struct bytes_input input = input_of_bytes(bytes, NULL);
    return reading_descend(reading, &input.input, clues);
}

/* The part of a file from the offset at which reading resumes. */
struct tail {
    struct input input;
    struct input *file;
    uint64_t start;
};

static ssize_t read_tail(struct input *input, void *out, size_t length) {
    struct input *file = ((struct tail *)input)->file;
    return file->read(file, out, length);
}

static int seek_tail(struct input *input, uint64_t offset) {
    struct tail *tail = (struct tail *)input;
    return tail->file->seek(tail->file, tail->start + MIN(offset, input->size));
}

static int read_file(struct reading *reading, struct input *file) {
    AUTO_BUFFER struct buffer head = {0};
    struct tail tail = {
        .input = {.read = read_tail, .seek = seek_tail, .size = file->size - reading->start},
        .file = file,
        .start = reading->start,
    };
    int status = input_fill(file, SNIFF_BYTES, &head);
    if (status == 0)
        status = seek_tail(&tail.input, 0);
    if (status < 0)
        return status;
    const struct kind *kind = kind_of(buffer_bytes(&head));
    if (reading->purpose == READ_TO_UNPACK && (!kind || kind->family != FAMILY_COMPRESSED))
        return fail(EINVAL, "it is not compressed");
    if (stays_plain(reading, kind))
        return 0;
    note_kind(reading, kind);
    return kind->family == FAMILY_MARKUP ? show_file(reading, kind, &tail.input)
                                         : read_kind(reading, kind, &tail.input);
}

void reading_run(struct reading *reading, struct input *file) {
    reading->expansion_max = expansion_limit(file->size);
    if (forgive(reading, read_file(reading, file)) < 0 && !reading->limit_reached)
        reading_note_setback(reading, "%s", error_text());
    reading_end_section(reading);
    reading_finish_notes(reading);
    buffer_free(&reading->path);
    buffer_free(&reading->place);
}
