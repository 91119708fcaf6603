#include "fs/format/report_text.h"

#include <assert.h>

#include "fs/format/columns.h"

struct report_text {
    struct text_request request;
    struct lexfs_report *report;
    struct columns columns; /* for a concordance */
    const char *last_path;  /* of the latest line, or NULL */
    uint64_t last_number;
    struct buffer shown_path;
};

struct report_text *report_text_open(const struct lexfs_results *results,
                                     struct text_request request) {
    assert(request.kind != LEXFS_MATCHES);
    struct report_text text = {.request = request,
                               .report = lexfs_report_open(results, request.kind, request.context)};
    return xmemdup(&text, sizeof text);
}

void report_text_close(struct report_text *text) {
    if (!text)
        return;
    lexfs_report_close(text->report);
    columns_free(&text->columns);
    buffer_free(&text->shown_path);
    free(text);
}

static const char *shown_path(struct report_text *text, const char *path) {
    const char *label = text->request.label;
    if (!label)
        return path;
    const char *rest = path + strnlen(path, strlen(text->request.labelled_path));
    rest += *rest == '/';
    text->shown_path.length = 0;
    buffer_puts(&text->shown_path, label);
    if (*label && *rest && label[strlen(label) - 1] != '/')
        buffer_push(&text->shown_path, '/');
    buffer_puts(&text->shown_path, rest);
    return buffer_string(&text->shown_path);
}

static bool follows_on(const struct report_text *text, const struct lexfs_row *row) {
    return row->path == text->last_path && row->line.number == text->last_number + 1;
}

static void put_line(struct report_text *text, const struct lexfs_row *row, struct buffer *out) {
    if (text->request.context && text->last_path && !follows_on(text, row))
        format_break(out, &text->request.style);
    text->last_path = row->path;
    text->last_number = row->line.number;
    format_line(out, &text->request.style, shown_path(text, row->path), &row->line);
}

int report_text_next(struct report_text *text, struct lexfs_cancel cancel, struct buffer *out) {
    enum lexfs_report_kind kind = text->request.kind;
    if (kind == LEXFS_CONCORDANCE)
        return columns_next(&text->columns, text->report, cancel, out);
    struct lexfs_row row;
    int status = lexfs_report_next(text->report, cancel, &row);
    if (status <= 0)
        return status;
    if (kind == LEXFS_LINES)
        put_line(text, &row, out);
    else if (kind == LEXFS_FILES)
        format_file(out, &text->request.style, shown_path(text, row.path));
    else if (kind == LEXFS_COUNT)
        format_count(out, &text->request.style, row.count);
    else
        format_word(out, &text->request.style, row.word);
    return 1;
}
