#include "codec/base/file.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>

#include "codec/base/hash.h"

int file_write_at(int fd, const void *data, size_t length, uint64_t offset, const char *name) {
    for (size_t done = 0; done < length;) {
        ssize_t count =
            pwrite(fd, (const char *)data + done, length - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return fail_errno("cannot write %s", name);
        done += (size_t)MAX(count, 0);
    }
    return 0;
}

int file_read_at(int fd, void *data, size_t length, uint64_t offset, const char *name) {
    for (size_t done = 0; done < length;) {
        ssize_t count = pread(fd, (char *)data + done, length - done, (off_t)(offset + done));
        if (count == 0)
            return fail(EIO, "%s is damaged: it ends early", name);
        if (count < 0 && errno != EINTR)
            return fail_errno("cannot read %s", name);
        done += (size_t)MAX(count, 0);
    }
    return 0;
}

int file_slurp(const char *path, size_t limit, struct buffer *out) {
    AUTO_CLOSE int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail_errno("cannot open %s", path);
    for (size_t total = 0; total <= limit;) {
        ssize_t count = read(fd, buffer_reserve(out, 64 * KIB), 64 * KIB);
        if (count <= 0)
            return count ? fail_errno("cannot read %s", path) : 0;
        out->length += (size_t)count;
        total += (size_t)count;
    }
    return fail(EFBIG, "cannot read %s: it is larger than %zu bytes", path, limit);
}

int file_sync(int fd, const char *name) {
    return fsync(fd) == 0 ? 0 : fail_errno("cannot sync %s", name);
}

int file_scratch(int directory) {
    const char *temporary = getenv("TMPDIR");
    if (!temporary || !*temporary)
        temporary = "/var/tmp";
    AUTO_CLOSE int opened = directory < 0 ? open(temporary, O_PATH | O_DIRECTORY | O_CLOEXEC) : -1;
    if (directory < 0 && (directory = opened) < 0)
        return fail_errno("cannot create a scratch file in %s", temporary);
    int fd = openat(directory, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (fd < 0 && (errno == EOPNOTSUPP || errno == EISDIR)) {
        char name[32];
        snprintf(name, sizeof name, "%016" PRIx64 ".tmp", random_u64());
        fd = openat(directory, name, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0600);
        if (fd >= 0)
            unlinkat(directory, name, 0);
    }
    return fd >= 0 ? fd : fail_errno("cannot create a scratch file");
}

int file_draft(int directory, const char *name) {
    AUTO_FREE char *draft = xasprintf("%s.tmp", name);
    int fd = openat(directory, draft, O_RDWR | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
    return fd >= 0 ? fd : fail_errno("cannot create %s", draft);
}

int file_publish(int directory, const char *name, int fd, int status) {
    AUTO_FREE char *draft = xasprintf("%s.tmp", name);
    if (status >= 0)
        status = file_sync(fd, draft);
    if (status == 0 && renameat(directory, draft, directory, name) != 0)
        status = fail_errno("cannot rename %s", draft);
    if (status == 0)
        return file_sync(directory, "the store");
    unlinkat(directory, draft, 0);
    return status;
}

int directory_each(int directory, int (*visit)(void *opaque, const char *name), void *opaque) {
    int fd = openat(directory, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *stream = fd < 0 ? NULL : fdopendir(fd);
    if (!stream) {
        int status = fail_errno("cannot list the directory");
        close_descriptor(&fd);
        return status;
    }
    int status = 0;
    while (status == 0) {
        errno = 0;
        const struct dirent *entry = readdir(stream);
        if (!entry) {
            status = errno ? fail_errno("cannot list the directory") : 0;
            break;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            status = visit(opaque, entry->d_name);
    }
    closedir(stream);
    return status;
}
