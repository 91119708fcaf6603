#include "fs/catalog/placement_table.h"

#include <pthread.h>

#include "fs/catalog/columns.h"
#include "fs/catalog/placements.h"

enum { PAGE_PLACEMENTS = 128, LOCKS = 16 };
enum { STARTS, LENGTHS, HASHES, EXTENTS, DOCUMENTS, PLACEMENT_COLUMNS };

/* A page has the placements of one source. The section is their number as a u64, their rows, and
 * their frames. */
struct page_of_placements {
    uint32_t source, start, end;
    uint32_t placements_end; /* in the whole table */
    uint64_t frame_end;      /* counted from the first frame */
};
_Static_assert(sizeof(struct page_of_placements) == 24, "stored layout");

struct placement_table {
    const struct sealed *file;
    unsigned section;
    /* Over filling in the rest: the first for the rows, and each for a share of the pages. */
    pthread_mutex_t locks[LOCKS];
    atomic_bool has_rows;
    VECTOR(struct page_of_placements) rows;
    atomic_bool *is_unpacked;
    struct placement *placements;
};

/* Identical extents follow each other, and then only their documents differ. */
static struct placement code_placement(struct columns *columns, struct placement own,
                                       struct placement before) {
    bool is_twin = own.start == before.start && own.end == before.end && own.hash == before.hash;
    uint32_t length = (uint32_t)column_number(columns, LENGTHS, is_twin ? 0 : own.end - own.start);
    struct placement coded = before;
    if (length) {
        coded.start = (uint32_t)column_near(columns, STARTS, own.start, before.end);
        coded.end = coded.start + length;
        coded.hash = column_hash(columns, HASHES, own.hash);
    }
    coded.document = (uint32_t)column_near(columns, DOCUMENTS, own.document, before.document);
    uint32_t expected = coded.document == before.document ? before.extent + 1U : 0;
    coded.extent = column_near(columns, EXTENTS, own.extent, expected) & PLACED_EXTENTS_MAX;
    coded.layer = column_number(columns, EXTENTS, own.layer) & 7;
    return coded;
}

static size_t write_page(struct placement_list rest, struct buffer *frames) {
    struct columns columns = {.count = PLACEMENT_COLUMNS};
    struct placement before = {.source = rest.items->source};
    size_t count = 0;
    for (; count < MIN(rest.count, PAGE_PLACEMENTS) && rest.items[count].source == before.source;
         count++)
        before = code_placement(&columns, rest.items[count], before);
    columns_finish(&columns, frames);
    return count;
}

void placement_table_write(struct placement_list placements, struct sealed_writer *writer) {
    AUTO_BUFFER struct buffer frames = {0};
    VECTOR(struct page_of_placements) rows = {0};
    for (size_t done = 0; done < placements.count;) {
        const struct placement *first = &placements.items[done];
        done += write_page((struct placement_list){first, placements.count - done}, &frames);
        vector_push(&rows, (struct page_of_placements){.source = first->source,
                                                       .start = first->start,
                                                       .end = placements.items[done - 1].end,
                                                       .placements_end = (uint32_t)done,
                                                       .frame_end = frames.length});
    }
    sealed_append(writer, &(uint64_t){rows.count}, sizeof(uint64_t));
    sealed_append(writer, rows.items, vector_bytes(&rows).length);
    sealed_append(writer, frames.data, frames.length);
    vector_free(&rows);
}

struct placement_table *placement_table_new(const struct sealed *file, unsigned section) {
    struct placement_table *table = xcalloc(1, sizeof *table);
    table->file = file;
    table->section = section;
    for (size_t i = 0; i < LOCKS; i++)
        pthread_mutex_init(&table->locks[i], NULL);
    return table;
}

void placement_table_free(struct placement_table *table) {
    for (size_t i = 0; i < LOCKS; i++)
        pthread_mutex_destroy(&table->locks[i]);
    vector_free(&table->rows);
    free((void *)table->is_unpacked);
    free(table->placements);
    free(table);
}

static int malformed(const struct placement_table *table) {
    return sealed_damaged(table->file, "its placements are malformed");
}

static size_t placements_before(const struct placement_table *table, size_t page) {
    return page ? table->rows.items[page - 1].placements_end : 0;
}

static int read_rows(struct placement_table *table) {
    uint64_t count;
    if (sealed_copy(table->file, table->section, 0, sizeof count, &count) < 0)
        return -EIO;
    if (count > sealed_length(table->file, table->section) / sizeof *table->rows.items)
        return malformed(table);
    vector_reserve(&table->rows, count + 1);
    if (sealed_copy(table->file, table->section, sizeof count, count * sizeof *table->rows.items,
                    table->rows.items) < 0)
        return -EIO;
    for (size_t page = 0; page < count; page++)
        if (table->rows.items[page].placements_end - placements_before(table, page) - 1 >=
            PAGE_PLACEMENTS)
            return malformed(table);
    table->rows.count = count;
    table->is_unpacked = xcalloc(count, sizeof *table->is_unpacked);
    table->placements = xmalloc(placements_before(table, count) * sizeof *table->placements);
    table->has_rows = true;
    return 0;
}

static int need_rows(struct placement_table *table) {
    if (table->has_rows)
        return 0;
    pthread_mutex_lock(&table->locks[0]);
    int status = table->has_rows ? 0 : read_rows(table);
    pthread_mutex_unlock(&table->locks[0]);
    return status;
}

static int unpack_page(struct placement_table *table, size_t page, struct sealed_pages *copy) {
    const struct page_of_placements *row = &table->rows.items[page];
    uint64_t start = page ? row[-1].frame_end : 0;
    struct bytes frame = {.length = row->frame_end - start};
    frame.data =
        sealed_fetch(copy, table->file, table->section,
                     sizeof(uint64_t) + vector_bytes(&table->rows).length + start, frame.length);
    if (!frame.data)
        return -EIO;
    AUTO_BUFFER struct buffer plain = {0};
    struct columns columns = columns_open(PLACEMENT_COLUMNS, frame, &plain);
    struct placement before = {.source = row->source};
    for (size_t i = placements_before(table, page); i < row->placements_end; i++)
        table->placements[i] = before = code_placement(&columns, before, before);
    /* Pages are found by their rows, so a wrong row would hide matches. */
    table->is_unpacked[page] =
        columns_were_read(&columns) && before.end == row->end &&
        table->placements[placements_before(table, page)].start == row->start;
    return table->is_unpacked[page] ? 0 : malformed(table);
}

static int list_pages(struct placement_table *table, size_t first, size_t end,
                      struct placement_list *placements) {
    AUTO_PAGES struct sealed_pages copy = {0};
    int status = 0;
    for (size_t page = first; status == 0 && page < end; page++) {
        if (table->is_unpacked[page])
            continue;
        pthread_mutex_lock(&table->locks[page % LOCKS]);
        status = table->is_unpacked[page] ? 0 : unpack_page(table, page, &copy);
        pthread_mutex_unlock(&table->locks[page % LOCKS]);
    }
    size_t skipped = placements_before(table, first);
    *placements = (struct placement_list){0};
    if (status == 0 && first < end)
        *placements = (struct placement_list){table->placements + skipped,
                                              placements_before(table, end) - skipped};
    return status;
}

/* Format 1 has them as they are in memory, with zeros for their hashes. */
static bool is_plain(const struct placement_table *table) {
    return table->file->trailer.version == 1;
}

int placement_table_all(struct placement_table *table, struct placement_list *placements) {
    if (!is_plain(table))
        return need_rows(table) < 0 ? -EIO : list_pages(table, 0, table->rows.count, placements);
    placements->items = sealed_section(table->file, table->section);
    placements->count = sealed_length(table->file, table->section) / sizeof *placements->items;
    return placements->items ? 0 : -EIO;
}

int placement_table_find(struct placement_table *table, uint32_t source, struct range range,
                         struct placement_list *placements) {
    *placements = (struct placement_list){0};
    if (is_plain(table)) {
        struct placement_list all;
        int status = placement_table_all(table, &all);
        if (status == 0)
            *placements = placements_in(all, source);
        return status;
    }
    if (need_rows(table) < 0)
        return -EIO;
    const struct page_of_placements *rows = table->rows.items;
    size_t first =
        PARTITION_POINT(table->rows.count, rows[at].source != source ? rows[at].source < source
                                                                     : rows[at].end <= range.from);
    size_t end =
        PARTITION_POINT(table->rows.count, rows[at].source != source ? rows[at].source < source
                                                                     : rows[at].start < range.to);
    return list_pages(table, first, end, placements);
}
