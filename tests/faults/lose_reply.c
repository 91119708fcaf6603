/* Preloaded into a daemon, this loses each reply that holds the name "unsent": the kernel gets an
 * error instead, and libfuse is told that the request is gone. */
#include <errno.h>
#include <linux/fuse.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#define MARK "unsent"

ssize_t writev(int fd, const struct iovec *parts, int count) {
    if (count != 2 || parts[0].iov_len != sizeof(struct fuse_out_header) ||
        !memmem(parts[1].iov_base, parts[1].iov_len, MARK, strlen(MARK)))
        return syscall(SYS_writev, fd, parts, count);
    const struct fuse_out_header *lost = parts[0].iov_base;
    struct fuse_out_header refusal = {
        .len = sizeof refusal, .error = -EPIPE, .unique = lost->unique};
    if (write(fd, &refusal, sizeof refusal) >= 0)
        errno = ENOENT;
    return -1;
}
