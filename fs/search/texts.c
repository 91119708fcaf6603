#include "fs/search/texts.h"

static void offer(struct text_list *list, const struct inode *file, enum layer layer) {
    if (inode_layer(file, layer))
        list->layers[list->count++] = layer;
}

struct text_list texts_to_search(const struct inode *file, struct text_choice choice) {
    enum wrapping wrapping =
        inode_layer(file, LAYER_READ) ? file->second->record.wrapping : WRAPPING_NONE;
    if (wrapping == WRAPPING_NONE || (choice.is_exact && wrapping == WRAPPING_ENCODES))
        return (struct text_list){.layers = {LAYER_OWN}, .count = 1};
    bool takes_own = (file->attributes.content != CONTENT_BINARY || choice.takes_binary) &&
                     !(choice.is_exact && wrapping == WRAPPING_REPLACES);
    struct text_list list = {0};
    if (takes_own && choice.prefers_own)
        offer(&list, file, LAYER_OWN);
    if (!choice.is_exact || !inode_layer(file, LAYER_EXACT))
        offer(&list, file, LAYER_READ);
    offer(&list, file, LAYER_EXACT);
    if (takes_own && !choice.prefers_own)
        offer(&list, file, LAYER_OWN);
    if (choice.takes_one)
        list.count = 1;
    return list;
}

const struct inode *visible_text_of(const struct inode *file, enum layer layer) {
    enum layer markup = inode_layer(file, LAYER_READ) ? LAYER_READ : LAYER_OWN;
    return layer == markup ? inode_layer(file, LAYER_VISIBLE) : NULL;
}
