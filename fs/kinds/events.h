/* What the reading of a file is for, what it gives, and its limits. */
#pragma once

#include "codec/base/memory.h"

enum read_purpose {
    READ_FOR_WORDS,
    READ_FOR_EXACT, /* mail stays as it is written, and there is no visible text */
    READ_TO_UNPACK, /* the bytes inside one layer of compression, as they are, in text events */
};

enum read_event_type {
    EVENT_SECTION,   /* one starts. The data is the path of its member, or empty */
    EVENT_TEXT,      /* more of its UTF-8 */
    EVENT_PLACE,     /* the name of the text that follows */
    EVENT_VISIBLE,   /* more visible text; see below */
    EVENT_EDITS,     /* more of the struct text_edit that made that; they may be unaligned */
    EVENT_RESUMABLE, /* between two sections. The data is a uint64_t: an offset in the file */
    EVENT_MAIL,      /* mail was decoded, so that READ_FOR_EXACT gives another text */
    EVENT_NOTE,      /* why some of the file is not searched */
    EVENT_SETBACK,   /* the same, if another try might do better: a missing package, a time limit */
    EVENT_END,
};

enum {
    LABEL_MAX = 4096, /* bytes in the path of a member, a place or a note */
    NOTES_MAX = 8,    /* for one file. Further ones are only counted */
    NESTING_MAX = 16,
    MEMBERS_MAX = 1000 * 1000,
};

/* The bytes that a file may unpack to, over all levels together. */
static inline uint64_t expansion_limit(uint64_t size) {
    enum { GROWTH_MAX = 2000 };
    return 256 * MIB + GROWTH_MAX * MIN(size, (uint64_t)1 << 46);
}
