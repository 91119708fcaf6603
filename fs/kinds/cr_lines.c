/* Text whose lines end with CR alone, as the classic Mac OS wrote it. */
#include "fs/kinds/input.h"
#include "fs/kinds/kinds.h"
#include "fs/kinds/reading.h"

static bool recognises(struct bytes head) {
    return !memchr(head.data, '\n', head.length) && memchr(head.data, '\r', head.length) &&
           content_sniff(head) == CONTENT_TEXT;
}

struct lines {
    struct input input;
    struct input *source;
    bool is_after_cr;
};

/* A CR LF further on is one line end, not two. */
static size_t change_line_ends(struct lines *lines, uint8_t *text, size_t length) {
    size_t kept = 0;
    for (size_t i = 0; i < length; i++) {
        uint8_t byte = text[i];
        if (byte != '\n' || !lines->is_after_cr)
            text[kept++] = byte == '\r' ? '\n' : byte;
        lines->is_after_cr = byte == '\r';
    }
    return kept;
}

static ssize_t read_lines(struct input *input, void *out, size_t length) {
    struct lines *lines = (struct lines *)input;
    for (;;) {
        ssize_t count = lines->source->read(lines->source, out, length);
        if (count <= 0)
            return count;
        size_t kept = change_line_ends(lines, out, (size_t)count);
        if (kept)
            return (ssize_t)kept;
    }
}

/* Returns 1 if the input has an LF. Otherwise it goes back to the start. */
static int find_line_feed(struct input *input) {
    AUTO_FREE void *block = xmalloc(SNIFF_BYTES);
    ssize_t count;
    while ((count = input->read(input, block, SNIFF_BYTES)) > 0)
        if (memchr(block, '\n', (size_t)count))
            return 1;
    return count < 0 ? (int)count : input->seek(input, 0);
}

static int read_cr_lines(struct reading *reading, struct input *input) {
    /* A stored file that has lines after all, such as a log with a progress bar, stays as it is. */
    int found = reading->depth == 1 ? find_line_feed(input) : 0;
    if (found)
        return MIN(found, 0);
    struct lines lines = {.input = {.read = read_lines}, .source = input};
    struct clues clues = reading->clues;
    clues.member = NULL;
    return reading_descend(reading, &lines.input, clues);
}

const struct kind cr_lines_kind = {
    .name = "text with CR line ends",
    .family = FAMILY_DOCUMENT,
    .recognises = recognises,
    .read = read_cr_lines,
};
