#include "fs/search/skipped.h"

#include "fs/catalog/encodings.h"
#include "fs/search/scope.h"
#include "fs/search/texts.h"

void explain_skipping(const struct inode *file, const struct text_rules *rules,
                      struct buffer *out) {
    if (file->second && file->second->note.length)
        buffer_append(out, file->second->note.data, file->second->note.length);
    else if (file_encoding_is_unsure(file))
        buffer_puts(out, UNSURE_ENCODING_NOTE);
    else if (file_is_searched(file))
        return;
    else if (rules->has_first_word_rule)
        buffer_puts(out, "binary; `lexfs compact` converts this store, and looks for text inside");
    else
        buffer_puts(out, rules->is_raw ? "binary, and the store is raw" : "binary");
}

static int explain(const struct view *view, uint64_t number, struct buffer *reason) {
    const struct inode *file;
    int status = view_inode(view, number, &file);
    reason->length = 0;
    if (view_is_damaged(view, number))
        buffer_puts(reason, "damaged; see `lexfs check`");
    else if (status == 0)
        explain_skipping(file, &view->rules, reason);
    return status;
}

int list_skipped(const struct view *view, const struct lexfs_skipped_request *request) {
    uint64_t limit = view->corpus.document_limit;
    AUTO_FREE uint64_t *files = bitmap_new(limit);
    AUTO_BUFFER struct buffer reason = {0};
    int status = scope_check_caller(&view->files, request->directory, request->caller);
    if (status == 0)
        status = scope_files(&view->files, request->directory, limit, files);
    for (uint64_t file = 0; status == 0 && (file = bitmap_next(files, file, limit)) < limit; file++)
        if ((status = explain(view, file, &reason)) == 0 && !reason.length)
            bitmap_clear(files, file);
    result_vector named = {0};
    if (status == 0)
        status = scope_name_files(&view->files, request->directory, request->caller, files, limit,
                                  &named, NULL);
    vector_sort(&named, result_compare_paths);
    vector_each (file, &named)
        if (status == 0 && (status = explain(view, file->inode, &reason)) == 0)
            request->report(request->opaque, file->path, buffer_string(&reason));
    result_vector_free(&named);
    return status;
}

static void mark_file(void *files, uint64_t file, UNUSED struct text_summary summary) {
    bitmap_set(files, file);
}

int count_skipped(const struct lexfs_results *results, uint64_t *count) {
    const struct catalog *catalog = &results->view->files;
    uint64_t limit = results->view->corpus.document_limit;
    AUTO_FREE uint64_t *skipped = bitmap_new(limit);
    visit_text_summaries(catalog, results->covered, SEARCHED_IN_PART, mark_file, skipped);
    int status = scope_keep_readable(catalog, results->base, &results->caller, skipped, limit);
    *count = 0;
    for (size_t i = 0; i < howmany(limit, 64); i++)
        *count += count_bits(skipped[i]);
    return status;
}
