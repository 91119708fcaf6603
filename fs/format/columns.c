#include "fs/format/columns.h"

#include "codec/base/escape.h"
#include "fs/format/rows.h"

/* A batch goes on from so many rows to the end of an extent. */
enum { ROWS_MEASURED = 20000 };

/* In the batch, each of these is followed by its "path:line:" and its text. */
struct row_head {
    uint32_t width; /* of the location and the text before the match */
    uint32_t location_length, text_length;
};

static void show_path(struct columns *columns, const char *path) {
    struct buffer *shown = &columns->shown_path;
    columns->path = path;
    shown->length = 0;
    escape_for_terminal(shown, path, strlen(path));
    columns->path_width = lexfs_display_width((const char *)shown->data, shown->length);
}

static void hold_row(struct columns *columns, const char *path,
                     const struct lexfs_excerpt *excerpt) {
    if (path != columns->path)
        show_path(columns, path);
    struct buffer *batch = &columns->batch;
    struct row_head head = {.text_length = (uint32_t)excerpt->text_length};
    buffer_fill(batch, 0, sizeof head);
    size_t start = batch->length;
    buffer_append(batch, columns->shown_path.data, columns->shown_path.length);
    buffer_push(batch, ':');
    buffer_number(batch, excerpt->line);
    buffer_push(batch, ':');
    format_labels(batch, excerpt->member, NULL);
    head.location_length = (uint32_t)(batch->length - start);
    size_t path_length = columns->shown_path.length;
    size_t number_width = lexfs_display_width((const char *)batch->data + start + path_length,
                                              head.location_length - path_length);
    head.width = (uint32_t)(columns->path_width + number_width + excerpt->match_column);
    memcpy(batch->data + start - sizeof head, &head, sizeof head);
    buffer_append(batch, excerpt->text, excerpt->text_length);
    columns->column = MAX(columns->column, head.width);
}

static void measure_batch(struct columns *columns, struct lexfs_report *report,
                          struct lexfs_cancel cancel) {
    columns->batch.length = columns->at = 0;
    struct lexfs_row row;
    int status;
    for (size_t count = 1; (status = lexfs_report_next(report, cancel, &row)) > 0; count++) {
        hold_row(columns, row.path, &row.excerpt);
        if (count >= ROWS_MEASURED && row.excerpt.ends_extent)
            return;
    }
    columns->has_ended = true;
    columns->end_status = status;
}

int columns_next(struct columns *columns, struct lexfs_report *report, struct lexfs_cancel cancel,
                 struct buffer *out) {
    if (columns->at == columns->batch.length && !columns->has_ended)
        measure_batch(columns, report, cancel);
    if (columns->at == columns->batch.length)
        return columns->end_status;
    struct row_head head;
    memcpy(&head, columns->batch.data + columns->at, sizeof head);
    const uint8_t *location = columns->batch.data + columns->at + sizeof head;
    columns->at += sizeof head + head.location_length + head.text_length;
    buffer_append(out, location, head.location_length);
    buffer_fill(out, ' ', columns->column - head.width + 1);
    buffer_append(out, location + head.location_length, head.text_length);
    buffer_push(out, '\n');
    return 1;
}

void columns_free(struct columns *columns) {
    buffer_free(&columns->batch);
    buffer_free(&columns->shown_path);
}
