#include "fs/grep/chosen_files.h"

enum { FIRST_LOOK = 512 };

int find_early_nul(struct file_text *text, uint64_t *offset) {
    static const size_t looks[] = {FIRST_LOOK, SNIFF_BYTES};
    for (size_t i = 0; text_is_binary(text) && i < COUNT_OF(looks); i++) {
        struct bytes head;
        int status = text_bytes(text, 0, looks[i], &head);
        if (status < 0)
            return status;
        const uint8_t *nul = memchr(head.data, 0, head.length);
        if (nul) {
            *offset = (uint64_t)(nul - head.data);
            return 1;
        }
    }
    return 0;
}

/* A slash comes before any other byte, so that a directory's files follow each other. */
static int compare_as_walked(const void *left, const void *right) {
    const uint8_t *a = (const uint8_t *)((const struct result *)left)->path;
    const uint8_t *b = (const uint8_t *)((const struct result *)right)->path;
    for (; *a && *a == *b; a++)
        b++;
    return COMPARE(*a == '/' ? 1 : 2 * *a, *b == '/' ? 1 : 2 * *b);
}

/* A file that cannot be read stays, to be reported. */
static bool is_wanted(const struct lexfs_grep_request *request, struct file_text *text,
                      const struct view *view, const struct result *file) {
    if (request->wants_file && !request->wants_file(request->opaque, file->path))
        return false;
    const struct inode *inode;
    if (request->searches_binary || view_inode(view, file->inode, &inode) < 0 ||
        file_is_searched(inode))
        return true;
    text_select(text, view, inode);
    return find_early_nul(text, &(uint64_t){0}) <= 0;
}

static int keep_wanted(const struct lexfs_grep_request *request, const struct cancel *cancel,
                       struct lexfs_results *results) {
    struct file_text text = {0};
    size_t kept = 0;
    int status = 0;
    vector_each (file, &results->files) {
        if (status == 0 && is_wanted(request, &text, results->view, file))
            results->files.items[kept++] = *file;
        else
            free(file->path);
        if (status == 0 && text.inode && text_is_binary(&text))
            status = cancel_check(cancel);
    }
    results->files.count = kept;
    text_close(&text);
    return status;
}

static int mark_candidates(const struct lexfs_results *results, const uint64_t *within,
                           const struct cancel *cancel, uint64_t *files) {
    vector_each (file, &results->view->damaged)
        if (!within || bitmap_test(within, *file))
            bitmap_set(files, *file);
    int status = exact_candidates(results->view, results->exact, within, cancel, files);
    return status < 0 ? status : mark_binary_files(results->view, within, files);
}

/* `within` is NULL for the whole store. */
static int choose_below(const struct lexfs_grep_request *request, const uint64_t *within,
                        const struct cancel *cancel, struct lexfs_results *results) {
    const struct catalog *catalog = &results->view->files;
    uint64_t limit = results->view->corpus.document_limit;
    AUTO_FREE uint64_t *files = bitmap_new(limit);
    int status = scope_check_caller(catalog, request->inode, request->caller);
    if (status == 0)
        status = request->lists_all_files ? scope_files(catalog, request->inode, limit, files)
                                          : mark_candidates(results, within, cancel, files);
    if (status == 0)
        status = scope_name_files(catalog, request->inode, request->caller, files, limit,
                                  &results->files, NULL);
    if (status == 0)
        status = keep_wanted(request, cancel, results);
    vector_sort(&results->files, compare_as_walked);
    return status;
}

static int find_start(const struct lexfs_grep_request *request, const struct view *view,
                      const struct inode **start) {
    int status = catalog_get(&view->files, request->inode, start);
    if (status < 0)
        return status;
    if (!inode_is_file(*start) && !inode_is_directory(*start))
        return fail(EINVAL, "it is neither a regular file nor a directory");
    return caller_access(request->caller, *start) == ACCESS_GRANTED ? 0 : fail_plain(EACCES);
}

int choose_grep_files(const struct lexfs_grep_request *request, const struct expression *expression,
                      const struct search_options *options, struct lexfs_results *results) {
    const struct view *view = results->view;
    const struct inode *start;
    int status = find_start(request, view, &start);
    AUTO_FREE uint64_t *within = NULL;
    if (status == 0 && request->inode != ROOT_INODE) {
        within = bitmap_new(view->corpus.document_limit);
        status = scope_files(&view->files, request->inode, view->corpus.document_limit, within);
    }
    if (status == 0)
        status =
            exact_search_new(view, expression, request->inverts, options, within, &results->exact);
    if (status != 0)
        return status;
    results->texts =
        (struct text_choice){.is_exact = true,
                             .takes_binary = request->searches_binary || inode_is_file(start),
                             .prefers_own = request->searches_binary,
                             .takes_one = request->inverts};
    if (inode_is_directory(start))
        return choose_below(request, within, &options->cancel, results);
    vector_push(&results->files, (struct result){request->inode, xstrdup("")});
    return 0;
}
