/* What passes between the three processes.
 *
 * The parent starts one server, and gives it orders over a socket of packets. For each file the
 * server forks a worker, which talks to the parent over a socket of its own. The server never sees
 * a byte of any file. All three run the same program, so nothing here needs a version. */
#pragma once

#include "codec/text/charset.h"
#include "fs/kinds/events.h"

#define READER_ARGUMENT "--serve-as-reader"
#define READER_MEMORY_MAX ((uint64_t)3 << 30)

enum { CONTROL_FD = 3 };

/* One byte each. Every order first ends the worker before it. */
enum order {
    ORDER_READ,   /* comes with the socket for a new worker */
    ORDER_STOP,   /* does no more */
    ORDER_REPORT, /* is answered with an int: how the worker ended, as waitpid tells it */
};

/* How a worker exits, besides with zero. */
enum { EXIT_NO_MEMORY = 2, EXIT_NO_PARENT = 3, EXIT_NOT_STARTED = 4 };

enum { FILE_BLOCK = 256 * 1024, FRAME_MAX = 1024 * 1024 };

/* What a worker hears first. The file's first block follows. */
struct assignment {
    uint64_t size, start;
    uint32_t purpose;
    uint32_t seconds;
    char encoding[ENCODING_NAME_MAX];
};

/* What precedes all that a worker says. */
struct frame {
    uint32_t type; /* an enum read_event_type, or FRAME_FETCH */
    uint32_t length;
};

/* Its data is the number of a block, as a uint64_t. The answer is the bytes of that block. */
enum { FRAME_FETCH = 100 };

static inline size_t file_block_length(uint64_t size, uint64_t block) {
    return (size_t)MIN(size - block * FILE_BLOCK, FILE_BLOCK);
}
