#include <assert.h>

#include "fs/catalog/acl.h"
#include "fs/catalog/change_steps.h"

static const struct change_steps *const steps[CHANGE_TYPES] = {
    [CHANGE_CREATE] = &create_steps,
    [CHANGE_LINK] = &link_steps,
    [CHANGE_UNLINK] = &unlink_steps,
    [CHANGE_RENAME] = &rename_steps,
    [CHANGE_ATTRIBUTES] = &attributes_steps,
    [CHANGE_WRITE] = &write_steps,
    [CHANGE_ZERO] = &zero_steps,
    [CHANGE_SET_XATTR] = &set_xattr_steps,
    [CHANGE_REMOVE_XATTR] = &remove_xattr_steps,
    [CHANGE_SET_ACL] = &set_acl_steps,
    [CHANGE_CREATE_HEIR] = &create_heir_steps,
};

int change_prepare(struct catalog *catalog, const struct change *change,
                   struct changing *changing) {
    *changing = (struct changing){.catalog = catalog, .change = change};
    if (change->type >= CHANGE_TYPES || change->time.tv_nsec >= NANOSECONDS)
        return fail_plain(EINVAL);
    if (change->name.length > ENTRY_NAME_MAX || change->other_name.length > ENTRY_NAME_MAX)
        return fail_plain(ENAMETOOLONG);
    int status = catalog_edit(catalog, change->inode, &changing->inode);
    return status < 0 ? status : steps[change->type]->prepare(changing);
}

void change_finish(struct changing *changing) {
    assert(changing->inode && !changing->outcome); /* prepared, and not yet finished */
    changing->outcome = changing->inode;
    steps[changing->change->type]->finish(changing);
}

bool change_may_free_space(const struct change *change) {
    return change->type == CHANGE_UNLINK || change->type == CHANGE_RENAME ||
           change->type == CHANGE_ATTRIBUTES || change->type == CHANGE_ZERO ||
           change->type == CHANGE_REMOVE_XATTR ||
           (change->type == CHANGE_SET_ACL && !acl_is_extended(change->data));
}

bool change_affects_entries(const struct change *change) {
    return change->type == CHANGE_CREATE || change->type == CHANGE_CREATE_HEIR ||
           change->type == CHANGE_LINK || change->type == CHANGE_UNLINK ||
           change->type == CHANGE_RENAME;
}

int change_attributes(const struct change *change, struct attributes *attributes) {
    if (change->data.length < sizeof *attributes)
        return fail_plain(EINVAL);
    memcpy(attributes, change->data.data, sizeof *attributes);
    for (int which = 0; which < TIMES; which++)
        if (attributes->nanoseconds[which] >= NANOSECONDS)
            return fail_plain(EINVAL);
    return attributes->size <= INT64_MAX ? 0 : fail_plain(EFBIG);
}
