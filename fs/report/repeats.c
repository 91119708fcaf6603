#include "fs/report/repeats.h"

#include "codec/base/map.h"
#include "fs/catalog/tree.h"
#include "fs/match/locate.h"
#include "fs/report/line.h"
#include "index/repeats/repeats.h"

struct reporter {
    struct view *view;
    u64_vector documents;
    struct map paths;
    struct verifier verifier;
    struct file_text text;
    struct mark_locator locator;
};

/* What a struct lexfs_repeat points to. */
struct repeat {
    struct buffer text;
    bool is_cut;
    VECTOR(struct lexfs_repeat_place) places;
};

static int list_documents(struct reporter *reporter) {
    const struct inode *root;
    int status = view_inode(reporter->view, ROOT_INODE, &root);
    if (status < 0)
        return status;
    struct tree_walk walk;
    for (tree_start(&walk, &reporter->view->files, root); status == 0 && tree_next(&walk);) {
        if (!walk.inode)
            status = -EIO;
        if (!walk.inode || !inode_is_file(walk.inode) ||
            walk.inode->attributes.content == CONTENT_BINARY)
            continue;
        struct map_slot *slot = map_insert(&reporter->paths, walk.inode->attributes.number);
        if (!slot->pointer) {
            slot->pointer = xstrdup(buffer_string(&walk.path));
            vector_push(&reporter->documents, slot->key);
        }
    }
    tree_end(&walk);
    return status == 0 && reporter->view->damaged.count
               ? fail(EIO, "a file is damaged; see `lexfs check`")
               : status;
}

static int locate(struct reporter *reporter, const struct occurrence *occurrence,
                  struct lexfs_repeat_place *place) {
    struct file_extent first = {0};
    struct file_place start;
    struct file_place end;
    uint64_t document = occurrence->start.document;
    place->path = map_pointer(&reporter->paths, document);
    if (!place->path)
        return fail(EIO, "catalog is damaged: a placement names no file");
    if (view_inode(reporter->view, document, &first.inode) < 0 ||
        cursor_open(&reporter->verifier.cursor, document) < 0)
        return -EIO;
    text_select(&reporter->text, reporter->view, first.inode);
    if (locate_start(&reporter->locator, &first, (struct mark){.spot = occurrence->start.spot},
                     &start) < 0 ||
        locate_end(&reporter->locator, &first, (struct mark){.spot = occurrence->end}, &end) < 0)
        return -EIO;
    *place = (struct lexfs_repeat_place){.path = place->path,
                                         .line = start.line,
                                         .offset = start.offset,
                                         .length = end.offset - start.offset};
    return 0;
}

static int compare_places(const void *left, const void *right) {
    const struct lexfs_repeat_place *a = left;
    const struct lexfs_repeat_place *b = right;
    int order = strcmp(a->path, b->path);
    return order ? order : COMPARE(a->offset, b->offset);
}

static int describe(struct reporter *reporter, const struct passage *passage,
                    struct repeat *repeat) {
    struct file_text *text = &reporter->text;
    repeat->places.count = repeat->text.length = 0;
    vector_each (occurrence, &passage->occurrences) {
        struct lexfs_repeat_place place;
        if (locate(reporter, occurrence, &place) < 0)
            return -EIO;
        if (!repeat->places.count || compare_places(&place, &repeat->places.items[0]) < 0) {
            uint64_t end = place.offset + MIN(place.length, LINE_SHOWN_MAX);
            repeat->is_cut = place.length > LINE_SHOWN_MAX;
            repeat->text.length = 0;
            if (repeat->is_cut && text_align(text, place.offset, &end) < 0)
                return -EIO;
            int status = text_append(text, place.offset, end, &repeat->text);
            if (status < 0)
                return status;
            vector_push(&repeat->places, place);
            *vector_last(&repeat->places) = repeat->places.items[0];
            repeat->places.items[0] = place;
        } else {
            vector_push(&repeat->places, place);
        }
    }
    vector_sort(&repeat->places, compare_places);
    return 0;
}

static int report_passages(struct reporter *reporter, const passage_vector *passages,
                           const struct lexfs_repeats_request *request) {
    struct repeat repeat = {0};
    verifier_open(&reporter->verifier, &reporter->view->corpus);
    reporter->locator =
        (struct mark_locator){.verifier = &reporter->verifier, .text = &reporter->text};
    int status = 0;
    vector_each (passage, passages)
        if (status == 0 && (status = describe(reporter, passage, &repeat)) == 0)
            status = request->report(request->opaque,
                                     &(struct lexfs_repeat){.words = passage->words,
                                                            .text = buffer_string(&repeat.text),
                                                            .text_length = repeat.text.length,
                                                            .is_cut = repeat.is_cut,
                                                            .places = repeat.places.items,
                                                            .place_count = repeat.places.count});
    verifier_close(&reporter->verifier);
    text_close(&reporter->text);
    buffer_free(&repeat.text);
    vector_free(&repeat.places);
    return status;
}

int report_repeats(struct lexfs_store *store, const struct lexfs_repeats_request *request) {
    struct reporter reporter = {0};
    int status = view_acquire(store, &reporter.view);
    if (status < 0)
        return status;
    passage_vector passages = {0};
    struct progress progress = {.report = request->progress.report,
                                .opaque = request->progress.opaque};
    if (!style_has(reporter.view->files.header.settings.style, INDEX_PHRASES))
        status = fail(EINVAL, "it has no phrase index; add one with `lexfs compact --phrases`");
    if (status == 0)
        status = list_documents(&reporter);
    if (status == 0)
        status = find_repeats(&reporter.view->corpus,
                              &(struct repeats_request){.documents = &reporter.documents,
                                                        .fewest_words = request->fewest_words,
                                                        .limit = request->limit,
                                                        .progress = progress},
                              &passages);
    if (status == 0)
        status = report_passages(&reporter, &passages, request);
    passages_free(&passages);
    for (struct map_slot *slot = NULL; (slot = map_next(&reporter.paths, slot));)
        free(slot->pointer);
    map_free(&reporter.paths);
    vector_free(&reporter.documents);
    view_release(reporter.view);
    return status;
}
