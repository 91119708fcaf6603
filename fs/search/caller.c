#include "fs/search/caller.h"

#include <unistd.h>

#include "fs/catalog/acl.h"

const struct lexfs_caller store_owner = {.privilege = PRIVILEGE_FULL};

static bool holds_id(const id_ranges *ranges, uint32_t id) {
    vector_each (range, ranges)
        if (id >= range->first && id - range->first < range->count)
            return true;
    return false;
}

bool caller_is_privileged(const struct lexfs_caller *caller, const struct attributes *file) {
    return caller->privilege == PRIVILEGE_FULL ||
           (caller->privilege == PRIVILEGE_WITHIN_IDS &&
            holds_id(&caller->namespace_users, file->user) &&
            holds_id(&caller->namespace_groups, file->group));
}

/* If several further groups would change the answer, so would one of them alone. */
static bool a_group_could_change(const struct lexfs_caller *caller, const struct inode *inode,
                                 unsigned wanted, bool answer) {
    u32_vector named = inode_groups(inode);
    u32_vector supposed = {0};
    vector_append(&supposed, &caller->groups);
    vector_push(&supposed, 0);
    bool changes = false;
    vector_each (group, &named) {
        *vector_last(&supposed) = *group;
        changes |= inode_permits(inode, caller->user, &supposed, wanted) != answer;
    }
    vector_free(&supposed);
    vector_free(&named);
    return changes;
}

static bool a_user_could_change(const struct lexfs_caller *caller, const struct inode *inode,
                                unsigned wanted, bool answer) {
    u32_vector named = inode_users(inode);
    bool changes = false;
    vector_each (user, &named)
        changes |= inode_permits(inode, *user, &caller->groups, wanted) != answer;
    vector_free(&named);
    return changes;
}

static enum access access_by_mode(const struct lexfs_caller *caller, const struct inode *inode,
                                  unsigned wanted) {
    bool permits = inode_permits(inode, caller->user, &caller->groups, wanted);
    if (caller->may_have_more_groups && a_group_could_change(caller, inode, wanted, permits))
        return ACCESS_UNKNOWN;
    if (caller->user == UNKNOWN_USER && a_user_could_change(caller, inode, wanted, permits))
        return ACCESS_UNKNOWN;
    return permits ? ACCESS_GRANTED : ACCESS_REFUSED;
}

enum access caller_access(const struct lexfs_caller *caller, const struct inode *inode) {
    if (caller_is_privileged(caller, &inode->attributes))
        return ACCESS_GRANTED;
    enum access access = access_by_mode(caller, inode, S_IROTH);
    if (inode_is_directory(inode)) {
        enum access entering = access_by_mode(caller, inode, S_IXOTH);
        access = MIN(access, entering);
    }
    return access == ACCESS_REFUSED && caller->privilege == PRIVILEGE_UNKNOWN ? ACCESS_UNKNOWN
                                                                              : access;
}

bool caller_sees_store(const struct lexfs_caller *caller) {
    return caller->privilege == PRIVILEGE_FULL || caller->user == getuid();
}

bool caller_equal(const struct lexfs_caller *a, const struct lexfs_caller *b) {
    return a->user == b->user && a->may_have_more_groups == b->may_have_more_groups &&
           a->privilege == b->privilege &&
           bytes_equal(vector_bytes(&a->groups), vector_bytes(&b->groups)) &&
           bytes_equal(vector_bytes(&a->namespace_users), vector_bytes(&b->namespace_users)) &&
           bytes_equal(vector_bytes(&a->namespace_groups), vector_bytes(&b->namespace_groups));
}

struct lexfs_caller caller_copy(const struct lexfs_caller *caller) {
    struct lexfs_caller copy = {.user = caller->user,
                                .may_have_more_groups = caller->may_have_more_groups,
                                .privilege = caller->privilege};
    vector_append(&copy.groups, &caller->groups);
    vector_append(&copy.namespace_users, &caller->namespace_users);
    vector_append(&copy.namespace_groups, &caller->namespace_groups);
    return copy;
}

void caller_free(struct lexfs_caller *caller) {
    vector_free(&caller->groups);
    vector_free(&caller->namespace_users);
    vector_free(&caller->namespace_groups);
}
