/* Who is searching, and what they may see. The rules are the kernel's. */
#pragma once

#include "fs/catalog/inode.h"

/* Stands for a caller who could be anyone. No file has this owner. */
#define UNKNOWN_USER UINT32_MAX

struct id_range {
    uint32_t first, count;
};

typedef VECTOR(struct id_range) id_ranges;

/* Whether the caller may read files whatever their modes say. */
enum privilege {
    PRIVILEGE_NONE,
    PRIVILEGE_WITHIN_IDS, /* root of a user namespace: only files whose owners are known there */
    PRIVILEGE_FULL,
    PRIVILEGE_UNKNOWN,
};

struct lexfs_caller {
    uint32_t user;
    u32_vector groups; /* the primary one included */
    bool may_have_more_groups;
    enum privilege privilege;
    id_ranges namespace_users, namespace_groups; /* with PRIVILEGE_WITHIN_IDS */
};

/* Whoever opens a store's own files can read all that is in them. */
extern const struct lexfs_caller store_owner;

bool caller_is_privileged(const struct lexfs_caller *caller, const struct attributes *file);

enum access { ACCESS_REFUSED, ACCESS_UNKNOWN, ACCESS_GRANTED };

/* Whether the caller may read a file, or both list and enter a directory. */
enum access caller_access(const struct lexfs_caller *caller, const struct inode *inode);

/* False if caller_access may give ACCESS_UNKNOWN. */
static inline bool caller_is_known(const struct lexfs_caller *caller) {
    return !caller->may_have_more_groups && caller->privilege != PRIVILEGE_UNKNOWN;
}

/* True for root, and for whoever runs this process, and so can read all of the store anyway. */
bool caller_sees_store(const struct lexfs_caller *caller);

bool caller_equal(const struct lexfs_caller *a, const struct lexfs_caller *b);
struct lexfs_caller caller_copy(const struct lexfs_caller *caller);
void caller_free(struct lexfs_caller *caller);
