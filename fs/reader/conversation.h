/* The parent's side of the talk with one worker, which it does not trust. */
#pragma once

#include "fs/reader/reader.h"

struct conversation {
    int fd;
    uint32_t seconds_allowed;
    const struct read_request *request;
    double seconds_waited;
    struct buffer heard;
    size_t heard_done;
    struct buffer block;
    bool has_fetch_failed;

    /* What the worker has said so far, against which the rest is checked. */
    uint64_t bytes_left;
    uint64_t resumable;
    uint64_t source_left;  /* of the section or the file, that no edit has covered */
    uint64_t visible_left; /* that no edit has made */
    unsigned notes;
    bool has_had_section, is_in_section, has_visible;
};

/* Both fail with EINTR, or as fetching does, which sets `has_fetch_failed`. Otherwise they fail
 * with EPIPE if the worker has gone, ETIMEDOUT if its time is up, and EPROTO if it talks nonsense.
 */

/* Takes the descriptor, even if it fails. */
int conversation_open(struct conversation *talk, int fd, const struct read_request *request);
int conversation_next(struct conversation *talk, struct read_event *event);

void conversation_close(struct conversation *talk);
