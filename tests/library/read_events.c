/* Prints what the reader says about files, an event to a line: its name, and its data as JSON.
 *
 * usage: read_events [--exact | --unpack] [--text] [--start=OFFSET] [--encoding=NAME] FILE...
 * With --text it prints only the text, as it is. */
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

#include "codec/base/bits.h"
#include "codec/base/escape.h"
#include "codec/base/file.h"
#include "fs/public/reader.h"
#include "fs/reader/reader.h"

static int fetch(void *opaque, uint64_t offset, size_t length, struct buffer *out) {
    int status =
        file_read_at(*(int *)opaque, buffer_reserve(out, length), length, offset, "the file");
    out->length += status < 0 ? 0 : length;
    return status;
}

static void format_edits(struct bytes data, struct buffer *line) {
    struct text_edit edit;
    buffer_push(line, '[');
    for (size_t at = 0; at < data.length; at += sizeof edit) {
        memcpy(&edit, data.data + at, sizeof edit);
        buffer_printf(line, "%s[%u,%u,%u]", at ? "," : "", edit.copied, edit.removed,
                      edit.inserted);
    }
    buffer_push(line, ']');
}

static void print_event(enum read_event_type type, struct bytes data) {
    static const char *const names[] = {
        [EVENT_SECTION] = "section", [EVENT_TEXT] = "text",   [EVENT_PLACE] = "place",
        [EVENT_VISIBLE] = "visible", [EVENT_EDITS] = "edits", [EVENT_RESUMABLE] = "resumable",
        [EVENT_MAIL] = "mail",       [EVENT_NOTE] = "note",   [EVENT_SETBACK] = "setback",
        [EVENT_END] = "end"};
    AUTO_BUFFER struct buffer line = {0};
    if (type == EVENT_EDITS)
        format_edits(data, &line);
    else if (type == EVENT_RESUMABLE)
        buffer_number(&line, load64(data.data));
    else
        escape_for_json(&line, data.length ? data.data : (const uint8_t *)"", data.length);
    printf("%s %s\n", names[type], buffer_string(&line));
}

/* Joins the events that only continue one another. */
static int print_events(struct reader *reader) {
    AUTO_BUFFER struct buffer data = {0};
    enum read_event_type type = EVENT_END;
    struct read_event event;
    int status;
    do {
        status = reader_next(reader, &event);
        bool continues = type == EVENT_TEXT || type == EVENT_VISIBLE || type == EVENT_EDITS;
        if (type != EVENT_END && (type != event.type || !continues)) {
            print_event(type, buffer_bytes(&data));
            data.length = 0;
        }
        type = event.type;
        buffer_append(&data, event.data.data, event.data.length);
    } while (status == 0 && type != EVENT_END);
    print_event(EVENT_END, (struct bytes){0});
    return status;
}

static int print_text(struct reader *reader) {
    struct read_event event;
    int status;
    while ((status = reader_next(reader, &event)) == 0 && event.type != EVENT_END)
        if (event.type == EVENT_TEXT)
            fwrite(event.data.data, 1, event.data.length, stdout);
        else if (event.type == EVENT_NOTE || event.type == EVENT_SETBACK)
            fprintf(stderr, "%.*s\n", (int)event.data.length, (const char *)event.data.data);
    return status;
}

static int print_file(struct reader *reader, struct read_request request, const char *path,
                      bool is_text_only) {
    AUTO_CLOSE int fd = open(path, O_RDONLY | O_CLOEXEC);
    struct stat info;
    if (fd < 0 || fstat(fd, &info) < 0)
        return fail_errno("%s", path);
    request.opaque = &fd;
    request.size = (uint64_t)info.st_size;
    reader_start(reader, &request);
    return is_text_only ? print_text(reader) : print_events(reader);
}

int main(int count, char **words) {
    static const struct option options[] = {
        {"exact", no_argument, NULL, 'x'},          {"unpack", no_argument, NULL, 'u'},
        {"text", no_argument, NULL, 't'},           {"start", required_argument, NULL, 's'},
        {"encoding", required_argument, NULL, 'e'}, {0}};
    lexfs_serve_if_reader(count, words);
    struct read_request request = {.fetch = fetch, .encoding = ""};
    bool is_text_only = false;
    for (int option; (option = getopt_long(count, words, "", options, NULL)) >= 0;) {
        if (option == 'x' || option == 'u')
            request.purpose = option == 'x' ? READ_FOR_EXACT : READ_TO_UNPACK;
        else if (option == 't')
            is_text_only = true;
        else if (option == 's')
            request.start = strtoull(optarg, NULL, 10);
        else if (option == 'e')
            request.encoding = optarg;
        else
            return 2;
    }
    struct lexfs_context context = {.reader_program = "/proc/self/exe"};
    struct reader *reader = reader_new(&context);
    int status = 0;
    for (int i = optind; status == 0 && i < count; i++)
        status = print_file(reader, request, words[i], is_text_only);
    reader_free(reader);
    if (status < 0)
        fprintf(stderr, "read_events: %s\n", error_text());
    return status < 0 ? 2 : 0;
}
