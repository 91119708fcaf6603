/* The system calls that the server, a worker, and a program that it runs may make. All others fail
 * with ENOSYS: among them those for sockets, ptrace and io_uring, and all that change a file. */
#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "codec/base/memory.h"
#include "fs/reader/confine.h"

#if defined(__x86_64__) && !defined(__ILP32__)
#define OWN_ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__aarch64__) && defined(__AARCH64EL__)
#define OWN_ARCHITECTURE AUDIT_ARCH_AARCH64
#endif

#ifdef OWN_ARCHITECTURE
#define SERVER_CALLS SYS_recvmsg, SYS_sendto, SYS_kill, SYS_setpgid

/* clang-format off */
static const uint32_t allowed[] = {
    SERVER_CALLS,
    SYS_tgkill, SYS_prctl, SYS_prlimit64, /* a worker has these only in part */
    SYS_read, SYS_write, SYS_readv, SYS_writev, SYS_pread64, SYS_pwrite64, SYS_lseek, SYS_close,
    SYS_dup, SYS_dup3, SYS_pipe2, SYS_ppoll, SYS_pselect6, SYS_memfd_create,
    SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_madvise, SYS_brk,
    SYS_fstat, SYS_newfstatat, SYS_statx, SYS_fstatfs, SYS_faccessat, SYS_readlinkat,
    SYS_getdents64, SYS_getcwd,
    SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_rt_sigsuspend, SYS_sigaltstack,
    SYS_restart_syscall, SYS_futex, SYS_set_tid_address, SYS_set_robust_list, SYS_sched_yield,
    SYS_sched_getaffinity, SYS_nanosleep, SYS_clock_nanosleep, SYS_clock_gettime, SYS_gettimeofday,
    SYS_getpid, SYS_getppid, SYS_gettid, SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid,
    SYS_uname, SYS_sysinfo, SYS_getrandom, SYS_execve, SYS_wait4, SYS_exit, SYS_exit_group,
#ifdef __x86_64__
    SYS_arch_prctl, SYS_access, SYS_stat, SYS_lstat, SYS_readlink, SYS_dup2, SYS_pipe, SYS_poll,
    SYS_time, SYS_vfork,
#endif
};
/* clang-format on */

#define WRITING (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC | O_APPEND)
#define ESCAPING                                                                                   \
    (CLONE_PARENT | CLONE_NEWNS | CLONE_NEWUSER | CLONE_NEWPID | CLONE_NEWNET | CLONE_NEWIPC |     \
     CLONE_NEWUTS | CLONE_NEWCGROUP)

/* A call that is allowed only if the low half of one argument passes a test, or only if it fails.
 */
struct condition {
    uint32_t call;
    uint32_t argument;
    uint16_t test;
    uint32_t value;
    bool must_pass;
};

typedef VECTOR(struct sock_filter) program;

static void add(program *out, uint16_t code, uint32_t value, uint8_t if_true, uint8_t if_false) {
    vector_push(out, (struct sock_filter){.code = code, .jt = if_true, .jf = if_false, .k = value});
}

static void add_load(program *out, size_t offset) {
    add(out, BPF_LD | BPF_W | BPF_ABS, (uint32_t)offset, 0, 0);
}

static void add_return(program *out, uint32_t verdict) {
    add(out, BPF_RET | BPF_K, verdict, 0, 0);
}

static void add_condition(program *out, struct condition condition) {
    add(out, BPF_JMP | BPF_JEQ | BPF_K, condition.call, 0, 4);
    add_load(out, offsetof(struct seccomp_data, args) + condition.argument * sizeof(uint64_t));
    add(out, BPF_JMP | condition.test | BPF_K, condition.value, !condition.must_pass,
        condition.must_pass);
    add_return(out, SECCOMP_RET_ALLOW);
    add_return(out, SECCOMP_RET_ERRNO | EACCES);
}

/* Its other commands take locks, or have signals sent to any process. */
static void add_fcntl(program *out) {
    add(out, BPF_JMP | BPF_JEQ | BPF_K, SYS_fcntl, 0, 5);
    add_load(out, offsetof(struct seccomp_data, args[1]));
    add(out, BPF_JMP | BPF_JEQ | BPF_K, F_DUPFD_CLOEXEC, 1, 0);
    add(out, BPF_JMP | BPF_JGT | BPF_K, F_SETFL, 1, 0);
    add_return(out, SECCOMP_RET_ALLOW);
    add_return(out, SECCOMP_RET_ERRNO | EACCES);
}

/* Limits may be asked for, with a null pointer for the new one, but not set. */
static void add_prlimit(program *out) {
    add(out, BPF_JMP | BPF_JEQ | BPF_K, SYS_prlimit64, 0, 6);
    add_load(out, offsetof(struct seccomp_data, args[2]));
    add(out, BPF_JMP | BPF_JEQ | BPF_K, 0, 0, 3);
    add_load(out, offsetof(struct seccomp_data, args[2]) + sizeof(uint32_t));
    add(out, BPF_JMP | BPF_JEQ | BPF_K, 0, 0, 1);
    add_return(out, SECCOMP_RET_ALLOW);
    add_return(out, SECCOMP_RET_ERRNO | EACCES);
}

/* Ends a program: a call that is listed gets one verdict, and any other call the other. */
static void add_list(program *out, const uint32_t *calls, size_t count, uint32_t if_listed,
                     uint32_t otherwise) {
    for (size_t i = 0; i < count; i++)
        add(out, BPF_JMP | BPF_JEQ | BPF_K, calls[i], (uint8_t)(count - i), 0);
    add_return(out, otherwise);
    add_return(out, if_listed);
}

static void install(program *filter) {
    struct sock_fprog whole = {.len = (unsigned short)filter->count, .filter = filter->items};
    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &whole);
    vector_free(filter);
}

void filter_server_calls(void) {
    static const struct condition conditions[] = {
        {SYS_openat, 2, BPF_JSET, WRITING, false},
#ifdef __x86_64__
        {SYS_open, 1, BPF_JSET, WRITING, false},
#endif
        {SYS_clone, 0, BPF_JSET, ESCAPING, false},
    };
    program out = {0};
    add_load(&out, offsetof(struct seccomp_data, arch));
    add(&out, BPF_JMP | BPF_JEQ | BPF_K, OWN_ARCHITECTURE, 1, 0);
    add_return(&out, SECCOMP_RET_ERRNO | ENOSYS);
    add_load(&out, offsetof(struct seccomp_data, nr));
    for (size_t i = 0; i < COUNT_OF(conditions); i++)
        add_condition(&out, conditions[i]);
    add_fcntl(&out);
    add_list(&out, allowed, COUNT_OF(allowed), SECCOMP_RET_ALLOW, SECCOMP_RET_ERRNO | ENOSYS);
    install(&out);
}

/* The kernel compiles this anew for each file, so it is kept short. */
void filter_worker_calls(void) {
    static const uint32_t refused[] = {SERVER_CALLS};
    program out = {0};
    add_load(&out, offsetof(struct seccomp_data, nr));
    add_condition(&out, (struct condition){SYS_tgkill, 0, BPF_JEQ, (uint32_t)getpid(), true});
    add_condition(&out, (struct condition){SYS_prctl, 0, BPF_JEQ, PR_SET_PDEATHSIG, true});
    add_prlimit(&out);
    add_list(&out, refused, COUNT_OF(refused), SECCOMP_RET_ERRNO | EACCES, SECCOMP_RET_ALLOW);
    install(&out);
}
#else
void filter_server_calls(void) {
}

void filter_worker_calls(void) {
}
#endif
