#pragma once

#include "codec/base/sealed.h"

/* Writes one file from start to end. A failure is kept, and reported by sealed_finish. */
struct sealed_writer;

struct sealed_writer *sealed_create(const struct store_dir *dir, const char *name);

/* Later bytes belong to `section`, which starts on an 8-byte boundary. */
void sealed_begin(struct sealed_writer *writer, unsigned section);

/* Returns the bytes' offset in the current section. */
uint64_t sealed_append(struct sealed_writer *writer, const void *data, size_t length);

/* Writes a whole section. */
void sealed_put(struct sealed_writer *writer, unsigned section, const void *data, size_t length);

/* The failure so far, if any. */
int sealed_status(const struct sealed_writer *writer);

/* Syncs and maps the file, or removes it on failure. Frees the writer. */
int sealed_finish(struct sealed_writer *writer, struct sealed **file);

/* Removes the file and frees the writer, which may be NULL. */
void sealed_abandon(struct sealed_writer *writer);
