/* Brings a stored file's second texts up to date while it is encoded again: keeps them, reads on
 * after an append, or reads the file afresh. */
#pragma once

#include "fs/encode/inside.h"
#include "fs/encode/reencode.h"

/* Sets file->second and file->is_unread. `*is_unreadable` becomes true if the failure lay in the
 * file's own stored bytes. */
int renew_second_texts(struct reencoding *reencoding, struct inside_reader *inside,
                       const struct inode *inode, struct reencoded_file *file, bool *is_unreadable);
