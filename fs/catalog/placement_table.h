/* A checkpoint's placements, in order of source and position. They are stored in pages, and a page
 * is unpacked on first use, so a search pays only for where its hits are. Thread-safe. */
#pragma once

#include "codec/base/sealed_writer.h"
#include "index/segment/extent.h"
#include "index/segment/side_index.h"

struct placement_table;

/* Reads nothing yet. The file must outlive the table. */
struct placement_table *placement_table_new(const struct sealed *file, unsigned section);
void placement_table_free(struct placement_table *table);

/* These lists last as long as the table. */
int placement_table_all(struct placement_table *table, struct placement_list *placements);

/* Gives all that overlap a range of a source, and perhaps more of that source. */
int placement_table_find(struct placement_table *table, uint32_t source, struct range range,
                         struct placement_list *placements);

/* Appends sorted placements to the writer's section. */
void placement_table_write(struct placement_list placements, struct sealed_writer *writer);
