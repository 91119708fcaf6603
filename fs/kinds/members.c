#include "fs/kinds/members.h"

#include "fs/kinds/archive_walk.h"
#include "fs/kinds/events.h"

struct zip {
    struct reading *reading;
    struct input *input; /* it can seek */
    struct spool spool;
    enum archive_format format;
    struct archive_walk walk;
    VECTOR(char *) names;
};

void zip_prepare(void) {
    archive_prepare();
}

static int rewind_zip(struct zip *zip) {
    archive_walk_close(&zip->walk);
    int status = zip->input->seek(zip->input, 0);
    return status < 0 ? status
                      : archive_walk_open(&zip->walk, zip->reading, zip->input, zip->format);
}

static int list_names(struct zip *zip, enum archive_format format) {
    zip->format = format;
    int status = rewind_zip(zip);
    while (status >= 0 && zip->names.count <= MEMBERS_MAX &&
           (status = archive_walk_next(&zip->walk)) > 0)
        vector_push(&zip->names, xstrdup(buffer_string(&zip->walk.name)));
    return MIN(status, 0);
}

/* The count of names, if it is absent. */
static size_t index_of(const struct zip *zip, const char *name) {
    size_t index = 0;
    while (index < zip->names.count && strcmp(zip->names.items[index], name) != 0)
        index++;
    return index;
}

static void forget_names(struct zip *zip) {
    vector_each (name, &zip->names)
        free(*name);
    vector_free(&zip->names);
}

/* The list at the end may be damaged, or after a cut be that of a zip inside. It then lacks the
 * member that the zip starts with. */
static bool lists_first_member(struct zip *zip) {
    zip->format = ARCHIVE_ZIP_IN_ORDER;
    bool is_listed = rewind_zip(zip) < 0 || archive_walk_next(&zip->walk) <= 0 ||
                     index_of(zip, buffer_string(&zip->walk.name)) < zip->names.count;
    zip->format = ARCHIVE_ZIP;
    archive_walk_close(&zip->walk);
    return is_listed && zip->names.count;
}

static int find_members(struct zip *zip) {
    int status = list_names(zip, ARCHIVE_ZIP);
    if (status < 0 && status != -EINVAL)
        return status;
    AUTO_FREE char *damage = status < 0 ? xstrdup(error_text()) : NULL;
    if (!lists_first_member(zip)) {
        forget_names(zip);
        status = list_names(zip, ARCHIVE_ZIP_IN_ORDER);
    }
    if (damage || status == -EINVAL)
        reading_note(zip->reading, "%s", damage ? damage : error_text());
    return status == -EINVAL ? 0 : status;
}

int zip_open(struct reading *reading, struct input *input, struct zip **zip) {
    *zip = NULL;
    if (!archive_is_available(reading))
        return fail(ELIBACC, "libarchive is missing");
    struct zip *opened = xcalloc(1, sizeof *opened);
    *opened = (struct zip){.reading = reading, .input = input, .spool = {.fd = -1}};
    int status = 0;
    if (!input->seek) {
        status = spool_open(&opened->spool, input);
        opened->input = &opened->spool.input;
    }
    if (status == 0)
        status = find_members(opened);
    if (status < 0)
        zip_close(opened);
    else
        *zip = opened;
    return status;
}

void zip_close(struct zip *zip) {
    if (!zip)
        return;
    archive_walk_close(&zip->walk);
    spool_close(&zip->spool);
    forget_names(zip);
    free(zip);
}

size_t zip_count(const struct zip *zip) {
    return zip->names.count;
}

const char *zip_name(const struct zip *zip, size_t index) {
    return zip->names.items[index];
}

/* libarchive only goes forward, and not at all after damage. */
static int go_to(struct zip *zip, size_t index) {
    struct archive_walk *walk = &zip->walk;
    bool is_usable = walk->archive && !walk->is_broken && walk->count <= index;
    int status = is_usable ? 0 : rewind_zip(zip);
    while (status >= 0 && walk->count <= index)
        if ((status = archive_walk_next(walk)) == 0)
            status = fail(EINVAL, "the zip is damaged before %s", zip->names.items[index]);
    walk->is_broken |= status < 0;
    return MIN(status, 0);
}

int zip_read_member(struct zip *zip, const char *name, struct buffer *out) {
    size_t index = index_of(zip, name);
    if (index == zip->names.count)
        return fail(ENOENT, "it has no member %s", name);
    int status = go_to(zip, index);
    if (status < 0)
        return status;
    if (zip->walk.is_encrypted)
        return fail(EINVAL, "%s: it is encrypted", name);
    status = input_read_all(&zip->walk.member, ZIP_MEMBER_MAX, out);
    return status == -EINVAL ? fail_context(status, "%s", name) : status;
}

int zip_descend(struct zip *zip) {
    int status = 0;
    for (size_t i = 0; status == 0 && i < zip->names.count; i++)
        if ((status = go_to(zip, i)) == 0)
            status = archive_walk_descend(&zip->walk);
    return status;
}
