#include "fs/sources/replay.h"

int journals_open(const struct store_dir *dir, const struct checkpoint_header *header,
                  bool writable, struct sources *sources) {
    for (uint32_t number = header->journal;; number++) {
        struct journal *journal;
        int status = journal_open(dir, number, writable, &journal);
        if (status == -ENOENT && number == header->journal && header->journal_offset)
            return fail_context(-EIO, "the store is damaged");
        if (status < 0)
            return status == -ENOENT ? 0 : status;
        vector_push(&sources->journals, journal);
    }
}

/* The catalog already has the changes before `start`, but may refer to their data. */
static int replay(struct journal *journal, uint64_t start, struct catalog *catalog) {
    AUTO_BUFFER struct buffer memory = {0};
    struct change change;
    struct extent staged;
    int status;
    while ((status = journal_next(journal, &memory, &change, &staged)) > 0) {
        if (journal->length <= start)
            continue;
        struct changing changing;
        if (change_prepare(catalog, &change, &changing) < 0)
            return fail_context(-EIO, "%s is damaged, or the catalog is: a change does not apply",
                                journal->name);
        changing.staged = staged;
        change_finish(&changing);
    }
    return status == 0 && journal->length < start
               ? fail(EIO, "%s is damaged: it is shorter than the catalog says", journal->name)
               : status;
}

int journals_replay(struct sources *sources, struct catalog *catalog) {
    struct journal **journals = sources->journals.items;
    size_t count = 0;
    int status = 0;
    for (; status == 0 && count < sources->journals.count; count++) {
        if (count > 0 && journals[count]->header.previous_length != journals[count - 1]->length)
            break;
        status = replay(journals[count], count ? 0 : catalog->header.journal_offset, catalog);
    }
    while (sources->journals.count > count)
        journal_release(journals[--sources->journals.count]);
    catalog_drop_orphans(catalog);
    return status;
}
