#include "fs/pack/from_archive.h"

#include <fcntl.h>
#include <limits.h>

#include "codec/base/file.h"
#include "fs/pack/archive_input.h"
#include "fs/pack/archive_paths.h"
#include "fs/pack/contents.h"
#include "fs/pack/pax.h"
#include "fs/pack/tar_acl.h"
#include "fs/pack/tar_xattrs.h"
#include "fs/pack/unpacked_names.h"

struct unpacker {
    struct stream stream;
    struct packer *packer;
    const struct libarchive *library;
    int fd;
    struct archive *archive;
    struct archive_entry *entry;
    uint64_t member_read;
    struct buffer path;
    bool has_warning; /* from libarchive, about this member */
    struct tar_member tar;
    struct buffer tar_globals;
};

static bool is_zip(const struct unpacker *unpacker) {
    int format = unpacker->library->format(unpacker->archive);
    return (format & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_ZIP;
}

static int archive_failure(const struct unpacker *unpacker) {
    const char *reason = unpacker->library->error_string(unpacker->archive);
    int status = cancel_check(&unpacker->packer->options->cancel);
    return status < 0 ? status
                      : fail(EINVAL, "%s", reason ? reason : "the archive is cut off or malformed");
}

static int report_progress(const struct unpacker *unpacker) {
    int64_t done = unpacker->packer->bytes_total
                       ? lseek(unpacker->fd, 0, SEEK_CUR)
                       : unpacker->library->filter_bytes(unpacker->archive, -1);
    unpacker->packer->bytes_done = (uint64_t)done;
    return packer_advance(unpacker->packer, 0);
}

static int64_t member_size(const struct unpacker *unpacker) {
    return unpacker->library->entry_stat(unpacker->entry)->st_size;
}

static int read_member(struct stream *stream, size_t length, struct buffer *out) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    ssize_t count =
        unpacker->library->read_data(unpacker->archive, buffer_reserve(out, length), length);
    if (count < 0)
        return archive_failure(unpacker);
    if (!is_zip(unpacker)) {
        /* libarchive may report the end of a sparse member before its last hole. */
        uint64_t size = (uint64_t)member_size(unpacker);
        size_t most = MIN(length, size - unpacker->member_read);
        if (count == 0)
            memset(out->data + out->length, 0, most);
        count = count ? MIN(count, (ssize_t)most) : (ssize_t)most;
    }
    unpacker->member_read += (uint64_t)count;
    out->length += (size_t)count;
    return report_progress(unpacker);
}

static struct attributes member_attributes(const struct unpacker *unpacker) {
    struct stat info = *unpacker->library->entry_stat(unpacker->entry);
    /* A zip file's owners, if it has any, are not restored by unzip either. */
    info.st_uid = is_zip(unpacker) ? geteuid() : unpacker->tar.user;
    info.st_gid = is_zip(unpacker) ? getegid() : unpacker->tar.group;
    if (!is_zip(unpacker))
        info.st_mtim = unpacker->tar.modified;
    info.st_mtim.tv_nsec = MIN(MAX(info.st_mtim.tv_nsec, 0), NANOSECONDS - 1);
    info.st_atim = info.st_ctim = info.st_mtim;
    if (!(info.st_mode & S_IFMT))
        info.st_mode |= S_IFREG;
    return attributes_from_stat(&info);
}

static int add_xattrs(struct unpacker *unpacker, struct inode *inode) {
    tar_forget_acls(inode);
    int status = tar_add_xattrs(unpacker->tar.records, inode);
    return status < 0
               ? status
               : tar_add_acls(&unpacker->tar, inode,
                              &(struct member_warnings){.context = unpacker->packer->context,
                                                        .path = buffer_string(&unpacker->path)});
}

/* libarchive makes up with zeros what a map of holes has too much, and drops what it lacks. */
static bool data_fits_size(const struct unpacker *unpacker) {
    const struct tar_member *tar = &unpacker->tar;
    if (is_zip(unpacker) || pax_value(tar->records, "SUN.holesdata").length)
        return true;
    if (!unpacker->library->entry_sparse_reset(unpacker->entry))
        return tar->data_bytes == member_size(unpacker) || (tar->is_sparse && !tar->data_bytes);
    int64_t mapped = 0;
    for (la_int64_t offset, length;
         unpacker->library->entry_sparse_next(unpacker->entry, &offset, &length) == ARCHIVE_OK;)
        mapped += length;
    return mapped == tar->data_bytes;
}

static int fill_file(struct unpacker *unpacker, struct inode *inode) {
    if (!data_fits_size(unpacker))
        return fail(EINVAL, "its size or its map of holes does not agree with its data");
    unpacker->member_read = 0;
    char plain[ENTRY_NAME_MAX + 1];
    bool may_unpack = unpacked_name(bytes_of(basename(buffer_string(&unpacker->path))), plain);
    return packer_fill(
        unpacker->packer, inode,
        (struct contents){.stream = &unpacker->stream, .fd = -1, .may_unpack = may_unpack});
}

static int fill_member(struct unpacker *unpacker, struct inode *inode) {
    const char *target = unpacker->library->entry_symlink(unpacker->entry);
    int status = add_xattrs(unpacker, inode);
    if (status < 0)
        return status;
    if (S_ISLNK(inode->attributes.mode) && target) {
        buffer_puts(&inode->parts[INODE_DATA], target);
        inode->attributes.size = strlen(target);
    }
    if (!inode_is_directory(inode) && !inode_is_well_formed(inode))
        return fail(EINVAL, "its type, link target or attributes cannot be stored");
    return inode_is_file(inode) ? fill_file(unpacker, inode) : 0;
}

/* In pax, a hard link may bring the file's data. */
static int fill_link(struct unpacker *unpacker, struct inode *inode) {
    bool has_data = member_size(unpacker) > 0 && unpacker->tar.data_bytes > 0;
    if (!has_data || !inode_is_file(inode))
        return 0;
    int status = read_ahead_finish(&unpacker->packer->ahead);
    return status < 0 ? status : fill_file(unpacker, inode);
}

static int check_member(const struct unpacker *unpacker, uint32_t mode) {
    if (unpacker->tar.is_continued)
        return fail(EINVAL, "it continues from an earlier volume; unpack all the volumes with "
                            "`tar -xM`, and pack the result");
    if (is_zip(unpacker) && !S_ISREG(mode) && !S_ISLNK(mode) && member_size(unpacker) > 0)
        return fail(EINVAL, "it has data, but is not marked as a file");
    return 0;
}

/* Leaves `*inode` NULL if the link is to be skipped. */
static int find_linked(struct packer *packer, const char *target, struct inode **inode) {
    AUTO_BUFFER struct buffer clean = {0};
    clean_path(target, &clean);
    const struct inode *found;
    if (catalog_resolve(&packer->catalog, buffer_string(&clean), &found) == 0 &&
        !inode_is_directory(found))
        return catalog_edit(&packer->catalog, found->attributes.number, inode);
    log_warning(packer->context,
                "warning: skipping a hard link to %s, which is not among the files so far", target);
    packer->skipped++;
    return 0;
}

static int merge_directory(struct unpacker *unpacker, struct inode *directory,
                           struct attributes attributes) {
    attributes.number = directory->attributes.number;
    attributes.links = directory->attributes.links;
    directory->attributes = attributes;
    return add_xattrs(unpacker, directory);
}

/* As with tar, a later member takes the place of an earlier one of the same name. Not so in a zip,
 * whose names may be equal only because their accents have been composed. */
static int add_member(struct unpacker *unpacker, const char *name) {
    struct packer *packer = unpacker->packer;
    bool climbs = clean_path(name, &unpacker->path);
    const char *path = buffer_string(&unpacker->path);
    if (packer_excludes(packer, path))
        return 0;
    if (climbs)
        log_warning(unpacker->packer->context, "warning: %s has .. in its path; storing it as %s",
                    name, path);
    struct attributes attributes = member_attributes(unpacker);
    const char *linked = unpacker->library->entry_hardlink(unpacker->entry);
    struct inode *inode = NULL;
    int status = check_member(unpacker, attributes.mode);
    if (status == 0 && linked)
        status = find_linked(packer, linked, &inode);
    if (status < 0 || (linked && !inode))
        return status;

    bool is_directory = !linked && S_ISDIR(attributes.mode);
    bool may_replace = !climbs && name[0] != '/' && !is_zip(unpacker);
    struct place place;
    if ((status = place_path(packer, path, is_directory, may_replace, &place)) < 0)
        return status;
    if (is_directory && place.occupant)
        return climbs ? 0 : merge_directory(unpacker, place.occupant, attributes);
    if (!place.directory)
        return fail(EINVAL, "it has no name");
    if (place.occupant)
        directory_unlink(place.directory, bytes_of(place.name), place.occupant);
    if (!linked)
        inode = catalog_create(&packer->catalog, attributes);
    packer_link(unpacker->packer, place.directory, place.name, inode, path);
    return linked ? fill_link(unpacker, inode) : fill_member(unpacker, inode);
}

/* Only one warning loses nothing: that a name in a tar is not ASCII, when its bytes are given as
 * they are. It may hide an earlier warning, whose cause the second reading finds. */
static int check_headers(struct unpacker *unpacker, const struct archive_input *input) {
    const char *warning = unpacker->library->error_string(unpacker->archive);
    bool is_harmless = !is_zip(unpacker) && warning && strstr(warning, "can't be converted from");
    if (unpacker->has_warning && !is_harmless)
        return fail(EINVAL, "its header cannot be read in full: %s",
                    warning ? warning : "it is malformed");
    if (is_zip(unpacker))
        return 0;
    return tar_read_headers(buffer_bytes(&input->headers), &unpacker->tar_globals, &unpacker->tar);
}

/* Gives 1 for a member and 0 at the end. */
static int next_member(struct unpacker *unpacker, struct archive_input *input) {
    int result = archive_input_next(input, unpacker->fd, &unpacker->entry);
    if (result == ARCHIVE_EOF)
        return 0;
    unpacker->has_warning = result == ARCHIVE_WARN;
    if ((result == ARCHIVE_OK || result == ARCHIVE_WARN) &&
        unpacker->library->entry_pathname(unpacker->entry))
        return 1;
    int status = archive_failure(unpacker);
    return unpacker->path.length ? fail_context(status, "after %s", buffer_string(&unpacker->path))
                                 : status;
}

/* What to make of an input that does not start as an archive does. */
enum expectation { MUST_BE_ARCHIVE, MAY_BE_ANYTHING, MAY_BE_ONE_FILE };

static int unpack(struct unpacker *unpacker, struct archive_input *input,
                  enum expectation expectation) {
    bool is_open = archive_input_open(input, unpacker->fd);
    unpacker->archive = input->members;
    int status = is_open ? next_member(unpacker, input) : archive_failure(unpacker);
    /* A script or a picture may have a zip at its end, and is more than that zip. */
    if (expectation == MAY_BE_ONE_FILE && status < 0 && status != -EINTR)
        return 1;
    if (expectation == MAY_BE_ANYTHING &&
        (status <= 0 || (is_zip(unpacker) && !input->starts_as_zip)))
        return 1;
    packer_new_directory(unpacker->packer);
    for (; status > 0; status = next_member(unpacker, input)) {
        const char *name = unpacker->library->entry_pathname(unpacker->entry);
        if ((status = check_headers(unpacker, input)) < 0 ||
            (status = add_member(unpacker, name)) < 0 || (status = report_progress(unpacker)) < 0)
            return fail_context(status, "%s", name);
    }
    if (status < 0 || (status = read_ahead_finish(&unpacker->packer->ahead)) < 0)
        return status;
    catalog_drop_orphans(&unpacker->packer->catalog);
    if (!archive_input_finish(input, unpacker->fd))
        return archive_failure(unpacker);
    if (archive_input_has_surplus(input))
        log_warning(unpacker->packer->context,
                    "warning: data follows the end of the tar, and is left out; to pack tars that "
                    "were joined, unpack them with `tar -xi`");
    return 0;
}

static bool claims_to_be_archive(const char *name) {
    static const char *const endings[] = {".tar",     ".tar.gz", ".tgz",     ".tar.xz", ".txz",
                                          ".tar.zst", ".tzst",   ".tar.bz2", ".tbz2",   ".tar.lz4",
                                          ".tar.lz",  ".zip",    NULL};
    return has_ending(bytes_of(name), endings);
}

static int open_and_unpack(struct unpacker *unpacker, enum expectation expectation) {
    AUTO_FREE struct archive_input *input = xcalloc(1, sizeof *input);
    input->library = unpacker->library;
    if (unpacker->packer->cutter.rules.legacy)
        input->zip_encoding = unpacker->packer->options->settings.encoding;
    int status = unpack(unpacker, input, expectation);
    archive_input_close(input);
    buffer_free(&unpacker->path);
    buffer_free(&unpacker->tar_globals);
    return status;
}

static int read_archive(struct packer *packer, int fd, enum expectation expectation) {
    struct libarchive library;
    struct unpacker unpacker = {
        .stream = {.read = read_member}, .packer = packer, .library = &library, .fd = fd};
    if (libarchive_load(&library))
        return open_and_unpack(&unpacker, expectation);
    return expectation == MUST_BE_ARCHIVE ? -ENOENT : 1;
}

int pack_archive_stream(struct packer *packer, int fd) {
    int status = read_archive(packer, fd, MAY_BE_ONE_FILE);
    return status < 0 ? fail_context(status, "cannot read the archive on standard input") : status;
}

int pack_from_archive(struct packer *packer, const char *source) {
    struct stat before;
    if (stat(source, &before) != 0 || !S_ISREG(before.st_mode))
        return 1;
    AUTO_CLOSE int fd = open(source, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail_errno("cannot read %s", source);
    packer->bytes_total = (uint64_t)before.st_size;
    int status =
        read_archive(packer, fd, claims_to_be_archive(source) ? MUST_BE_ARCHIVE : MAY_BE_ANYTHING);
    struct stat after;
    if (status == 0 && (fstat(fd, &after) != 0 || !stat_is_unchanged(&before, &after)))
        status = fail(EAGAIN, "it changed while it was being read");
    return status < 0 ? fail_context(status, "cannot read the archive %s", source) : status;
}
