#include "codec/base/mapping.h"

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

/* The signal comes from a load, and no mapping is read with this held, so the handler may take it.
 */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static VECTOR(struct mapping *) mappings;
static size_t page_size;
static struct sigaction earlier_action; /* for SIGBUS, while there are mappings */

/* Set while this thread is in mapping_try. */
static _Thread_local sigjmp_buf *volatile escape;

/* Before the first page is replaced, the file is mapped a second time, without a descriptor. */
static void make_spare(struct mapping *mapping) {
    void *spare = mremap((void *)mapping->data, mapping->size, mapping->size,
                         MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL);
    mapping->spare = spare == MAP_FAILED ? NULL : spare;
}

static bool replace_page(const uint8_t *address) {
    vector_each (entry, &mappings) {
        struct mapping *mapping = *entry;
        if (address < mapping->data || address >= mapping->data + mapping->size)
            continue;
        if (!mapping->losses)
            make_spare(mapping);
        size_t page = (size_t)(address - mapping->data) / page_size;
        void *zeros = mmap((void *)(mapping->data + page * page_size), page_size,
                           PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
        mapping->was_lost[page] = true;
        mapping->losses++;
        return zeros != MAP_FAILED;
    }
    return false;
}

static void pass_on(const struct sigaction *action, int number, siginfo_t *info, void *opaque) {
    if (action->sa_handler == SIG_DFL || action->sa_handler == SIG_IGN) {
        signal(number, SIG_DFL);
        raise(number);
    } else if (action->sa_flags & SA_SIGINFO) {
        action->sa_sigaction(number, info, opaque);
    } else {
        action->sa_handler(number);
    }
}

static void on_bus_error(int number, siginfo_t *info, void *opaque) {
    bool is_fault = info->si_code > 0;
    if (is_fault && escape) {
        /* Saving the mask in mapping_try instead would cost a system call for each page. */
        pthread_sigmask(SIG_SETMASK, &((ucontext_t *)opaque)->uc_sigmask, NULL);
        siglongjmp(*escape, 1);
    }
    pthread_mutex_lock(&lock);
    bool replaced = is_fault && replace_page(info->si_addr);
    struct sigaction earlier = earlier_action;
    pthread_mutex_unlock(&lock);
    if (!replaced)
        pass_on(&earlier, number, info, opaque);
}

static void catch_bus_errors(void) {
    page_size = (size_t)sysconf(_SC_PAGESIZE);
    struct sigaction action = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO};
    struct sigaction found;
    sigaction(SIGBUS, &action, &found);
    if (found.sa_sigaction != on_bus_error)
        earlier_action = found;
}

/* A handler that the program has set meanwhile stays. */
static void stop_catching_bus_errors(void) {
    struct sigaction found;
    if (sigaction(SIGBUS, NULL, &found) == 0 && found.sa_sigaction == on_bus_error)
        sigaction(SIGBUS, &earlier_action, NULL);
}

/* A FUSE filesystem with direct_io refuses shared mappings. */
static const uint8_t *map_file(int fd, size_t size) {
    void *data = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
    return data == MAP_FAILED ? NULL : data;
}

static size_t size_of_losses(const struct mapping *mapping) {
    return howmany(mapping->size, page_size) * sizeof *mapping->was_lost;
}

bool mapping_open(struct mapping *mapping, int fd, size_t size) {
    *mapping = (struct mapping){.data = map_file(fd, size), .size = size};
    if (!mapping->data)
        return false;
    pthread_mutex_lock(&lock);
    if (!mappings.count)
        catch_bus_errors();
    mapping->was_lost = sparse_alloc(size_of_losses(mapping));
    vector_push(&mappings, mapping);
    pthread_mutex_unlock(&lock);
    return true;
}

void mapping_close(struct mapping *mapping) {
    pthread_mutex_lock(&lock);
    vector_each (entry, &mappings) {
        if (*entry == mapping) {
            *entry = mappings.items[--mappings.count];
            if (!mappings.count)
                stop_catching_bus_errors();
            break;
        }
    }
    pthread_mutex_unlock(&lock);
    if (mapping->data)
        munmap((void *)mapping->data, mapping->size);
    if (mapping->spare)
        munmap((void *)mapping->spare, mapping->size);
    if (mapping->was_lost)
        sparse_free(mapping->was_lost, size_of_losses(mapping));
}

bool mapping_try(void (*touch)(void *opaque), void *opaque) {
    sigjmp_buf here;
    if (sigsetjmp(here, 0)) {
        escape = NULL;
        return false;
    }
    escape = &here;
    atomic_signal_fence(memory_order_seq_cst);
    touch(opaque);
    atomic_signal_fence(memory_order_seq_cst);
    escape = NULL;
    return true;
}

void mapping_mend(const struct mapping *mapping, size_t offset, struct bytes bytes) {
    pthread_mutex_lock(&lock);
    if (mapping->was_lost[offset / page_size])
        memcpy((void *)(mapping->data + offset), bytes.data, bytes.length);
    pthread_mutex_unlock(&lock);
}

void mapping_shed(const struct mapping *mapping) {
    pthread_mutex_lock(&lock);
    /* A mended page has no file beneath it, and would come back as zeros. */
    if (!mapping->losses)
        madvise((void *)mapping->data, mapping->size, MADV_DONTNEED);
    pthread_mutex_unlock(&lock);
}

unsigned mapping_losses(const struct mapping *mapping) {
    pthread_mutex_lock(&lock);
    unsigned losses = mapping->losses;
    pthread_mutex_unlock(&lock);
    return losses;
}
