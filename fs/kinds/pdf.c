/* PDF, through Poppler's pdftotext. */
#include <ctype.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>

#include "codec/base/file.h"
#include "fs/kinds/input.h"
#include "fs/kinds/pdf_hyphens.h"
#include "fs/kinds/programs.h"
#include "fs/kinds/reading.h"

/* A longer page is written in parts. */
#define PAGE_MAX MIB
#define ROOT_SOUGHT_BYTES (16 * MIB)

/* By this name each run opens the copy anew, and so has an offset of its own. */
#define STANDARD_INPUT "/proc/self/fd/0"

static bool recognises(struct bytes head) {
    enum { LEADING_MAX = 16 };
    size_t at = has_magic(head, "\xef\xbb\xbf", 3) ? 3 : 0;
    while (at < MIN(head.length, LEADING_MAX) && head.data[at] <= ' ')
        at++;
    return has_magic((struct bytes){head.data + at, head.length - at}, "%PDF-", 5);
}

/* The output of one run. A form feed ends each page. */
struct pages {
    struct run run;
    struct buffer held;
    struct bytes page; /* the latest, with its form feed; empty at the end */
};

static int next_page(struct pages *pages) {
    enum { STEP = 16 * 1024 };
    struct buffer *held = &pages->held;
    buffer_reserve(held, STEP);
    held->length -= pages->page.length;
    memmove(held->data, held->data + pages->page.length, held->length);
    const uint8_t *end = memchr(held->data, '\f', held->length);
    ssize_t count = 1;
    while (!end && count > 0 && held->length < PAGE_MAX) {
        uint8_t *more = buffer_reserve(held, STEP);
        count = pages->run.output.read(&pages->run.output, more, STEP);
        held->length += (size_t)MAX(count, 0);
        end = memchr(more, '\f', (size_t)MAX(count, 0));
    }
    pages->page = (struct bytes){held->data, end ? (size_t)(end + 1 - held->data) : held->length};
    return (int)MIN(count, 0);
}

struct tally {
    unsigned pages, pages_with_text;
};

static bool has_text(struct bytes page) {
    for (size_t i = 0; i < page.length; i++)
        if (page.data[i] > ' ')
            return true;
    return false;
}

static int write_page(struct reading *reading, struct bytes page, struct bytes raw,
                      struct tally *tally) {
    AUTO_FREE char *place = xasprintf("page %u", tally->pages + 1);
    bool is_whole = page.data[page.length - 1] == '\f';
    tally->pages += is_whole;
    int status = reading_count_expansion(reading, page.length);
    if (status < 0 || !has_text(page))
        return status;
    tally->pages_with_text++;
    AUTO_BUFFER struct buffer text = {0};
    restore_hyphens(page, raw, &text);
    if (is_whole)
        text.data[text.length - 1] = '\n';
    reading_mark_place(reading, place);
    status = reading_write(reading, buffer_bytes(&text));
    reading->sink->flush(reading->sink); /* the next page may hang */
    return status;
}

static int write_pages(struct reading *reading, struct pages *ordered, struct pages *raw,
                       struct tally *tally) {
    int status;
    while ((status = next_page(ordered)) == 0 && ordered->page.length)
        if ((status = next_page(raw)) < 0 ||
            (status = write_page(reading, ordered->page, raw->page, tally)) < 0)
            break;
    return status;
}

/* Poppler reads much of a file without its end, and does not always complain. */
static bool has_end_mark(struct input *file) {
    enum { TAIL = 4096 };
    AUTO_BUFFER struct buffer tail = {0};
    return file->seek(file, file->size - MIN(file->size, TAIL)) == 0 &&
           input_fill(file, TAIL, &tail) == 0 && memmem(tail.data, tail.length, "%%EOF", 5);
}

/* The number of the object that `at` lies in, or zero. */
static unsigned long object_around(struct bytes text, size_t at) {
    while (at && !has_magic((struct bytes){text.data + at, text.length - at}, " 0 obj", 6))
        at--;
    while (at && isdigit(text.data[at - 1]))
        at--;
    return strtoul((const char *)text.data + at, NULL, 10);
}

/* Poppler finds the objects of a file that is cut off, but only if a trailer names the root. */
static int add_trailer(struct spool *copy) {
    AUTO_BUFFER struct buffer head = {0};
    int status = copy->input.seek(&copy->input, 0);
    if (status < 0 || (status = input_fill(&copy->input, ROOT_SOUGHT_BYTES, &head)) < 0)
        return status;
    const char *text = buffer_string(&head);
    const char *root = memmem(text, head.length, "/Catalog", 8);
    if (!root || memmem(text, head.length, "/Encrypt", 8))
        return 0;
    AUTO_FREE char *trailer = xasprintf("\nendstream\nendobj\ntrailer\n<</Root %lu 0 R>>\n",
                                        object_around(buffer_bytes(&head), (size_t)(root - text)));
    return file_write_at(copy->fd, trailer, strlen(trailer), copy->input.size, "a copy in memory");
}

/* False if the program ran its course. */
static bool note_ending(struct reading *reading, int ending, const char *errors) {
    int signal_number = WIFSIGNALED(ending) ? WTERMSIG(ending) : 0;
    if (signal_number == SIGKILL || signal_number == SIGXCPU)
        reading_note_setback(reading, "pdftotext was stopped at a limit of time or memory");
    else if (strstr(errors, "Out of memory") || strstr(errors, "bad_alloc"))
        reading_note_setback(reading, "pdftotext needs more memory than the limit");
    else if (signal_number)
        reading_note(reading, "pdftotext crashed on it with signal %d", signal_number);
    else if (WEXITSTATUS(ending) == EXIT_NOT_RUN)
        reading_note_setback(reading, "pdftotext cannot be run; install poppler-utils");
    else
        return false;
    return true;
}

static void note_outcome(struct reading *reading, bool is_cut_off, int ending, const char *errors,
                         struct tally tally) {
    const char *complaint = strstr(errors, "Syntax Error");
    if (note_ending(reading, ending, errors))
        return;
    if (strstr(errors, "Incorrect password") || strstr(errors, "Permission Error"))
        reading_note(reading, "the PDF is encrypted");
    else if (strstr(errors, "Missing language pack"))
        reading_note_missing(reading, "a table of characters for PDF", "poppler-data");
    else if (is_cut_off)
        reading_note(reading, "the PDF is cut off");
    else if (complaint)
        reading_note(reading, "the PDF is malformed: %.*s", (int)MIN(strcspn(complaint, "\n"), 200),
                     complaint);
    else if (WEXITSTATUS(ending))
        reading_note(reading, "the PDF is malformed");
    else if (!tally.pages_with_text)
        reading_note(reading, "the PDF has no text; it may be a scan");
    else if (tally.pages_with_text * 2 < tally.pages)
        reading_note(reading, "%u of the PDF's %u pages have no text; they may be scans",
                     tally.pages - tally.pages_with_text, tally.pages);
}

static int finish(struct pages *pages, struct buffer *errors) {
    buffer_free(&pages->held);
    return run_finish(&pages->run, errors);
}

/* It runs twice, side by side; see pdf_hyphens.h. */
static int convert(struct reading *reading, const struct spool *copy, bool is_cut_off) {
    static const char *const in_order[] = {"pdftotext", "-enc", "UTF-8", STANDARD_INPUT, "-", NULL};
    static const char *const as_drawn[] = {"pdftotext",    "-raw", "-enc", "UTF-8",
                                           STANDARD_INPUT, "-",    NULL};
    struct pages ordered = {0};
    struct pages raw = {0};
    struct tally tally = {0};
    AUTO_BUFFER struct buffer errors = {0};
    int status = run_start(&ordered.run, PROGRAM_PDFTOTEXT, in_order, copy->fd);
    if (status < 0)
        return status;
    status = run_start(&raw.run, PROGRAM_PDFTOTEXT, as_drawn, copy->fd);
    if (status == 0) {
        status = write_pages(reading, &ordered, &raw, &tally);
        finish(&raw, &errors);
        errors.length = 0;
    }
    int ending = finish(&ordered, &errors);
    if (status == 0)
        note_outcome(reading, is_cut_off, ending, buffer_string(&errors), tally);
    return status;
}

static int read_pdf(struct reading *reading, struct input *input) {
    if (!program_path(PROGRAM_PDFTOTEXT)) {
        reading_note_missing(reading, "pdftotext", "poppler-utils");
        return 0;
    }
    struct spool copy;
    int status = spool_open(&copy, input);
    bool is_cut_off = status == 0 && !has_end_mark(&copy.input);
    if (is_cut_off)
        status = add_trailer(&copy);
    if (status == 0)
        status = convert(reading, &copy, is_cut_off);
    spool_close(&copy);
    return status;
}

const struct kind pdf_kind = {
    .name = "PDF",
    .family = FAMILY_DOCUMENT,
    .media_type = "application/pdf",
    .recognises = recognises,
    .read = read_pdf,
};
