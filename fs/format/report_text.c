#include "fs/format/report_text.h"

#include <assert.h>

#include "fs/format/columns.h"

struct report_text {
    struct text_request request;
    struct lexfs_report *report;
    struct columns columns; /* for a concordance */
    const char *last_path;  /* of the latest line, or NULL */
    uint64_t last_number;
};

struct report_text *report_text_open(const struct lexfs_results *results,
                                     struct text_request request) {
    assert(request.kind != LEXFS_MATCHES);
    request.lines.need_no_offsets = !request.style.json;
    struct report_text text = {.request = request,
                               .report = request.kind == LEXFS_LINES
                                             ? lexfs_report_open_lines(results, request.lines)
                                             : lexfs_report_open(results, request.kind, 0)};
    return xmemdup(&text, sizeof text);
}

void report_text_close(struct report_text *text) {
    if (!text)
        return;
    lexfs_report_close(text->report);
    columns_free(&text->columns);
    free(text);
}

static void put_break(struct report_text *text, const struct lexfs_row *row, struct buffer *out) {
    bool has_context = text->request.lines.before || text->request.lines.after;
    bool follows_on = row->path == text->last_path && (row->line.number == text->last_number ||
                                                       row->line.number == text->last_number + 1);
    if (has_context && text->last_path && !follows_on)
        format_break(out, &text->request.style);
    text->last_path = row->path;
    text->last_number = row->line.number;
}

static void put_row(const struct text_request *request, const struct lexfs_row *row,
                    struct buffer *out) {
    const struct row_style *style = &request->style;
    if (request->kind == LEXFS_LINES)
        format_line(out, style, row);
    else if (request->kind == LEXFS_FILES)
        format_file(out, style, row);
    else if (request->kind == LEXFS_COUNT)
        format_count(out, style, row->count);
    else if (request->kind == LEXFS_FILE_COUNTS)
        format_file_count(out, style, row);
    else if (request->kind == LEXFS_MATCH_TEXTS)
        format_match_count(out, style, row->text);
    else
        format_word(out, style, row->word);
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
        put_break(text, &row, out);
    if (row.path && text->request.show_path)
        row.path = text->request.show_path(text->request.opaque, row.path);
    put_row(&text->request, &row, out);
    return 1;
}
