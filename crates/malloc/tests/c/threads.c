/* Uses the heaps of several threads in the way that argv[1] names. */
#define _GNU_SOURCE
#include <assert.h>
#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 6, SLOTS = 512, MIB = 1 << 20 };

static void *(*allocate)(size_t) = malloc, *(*resize)(void *, size_t) = realloc;
static void (*release)(void *) = free;
static _Atomic(size_t *) table[SLOTS];

/* A block starts with its size, and is filled with the low byte of that. */
static size_t *fill(size_t *block, size_t size) {
    assert(block);
    memset(block, (char)size, size);
    *block = size;
    return block;
}

static size_t *verify(size_t *block, size_t kept) {
    for (size_t i = sizeof *block; block && i < *block && i < kept; i += 61)
        assert(((char *)block)[i] == (char)*block);
    return block;
}

/* Swaps blocks with the other threads, and frees or resizes what it gets. */
static void *swap(void *argument) {
    unsigned seed = (size_t)argument;
    errno = EDOM;
    for (int i = 0; i < 3000; i++) {
        size_t size = 8 + rand_r(&seed) % (i % 500 == 0 ? 400000 : i % 8 == 0 ? 5000 : 200);
        size_t *block = verify(atomic_exchange(&table[rand_r(&seed) % SLOTS], NULL), -1);
        if (block && i % 4 == 0) block = verify(resize(block, size), size);
        else release(block), block = allocate(size);
        release(verify(atomic_exchange(&table[rand_r(&seed) % SLOTS], fill(block, size)), -1));
    }
    assert(errno == EDOM);
    return NULL;
}

static void on_threads(void *(*work)(void *), size_t count) {
    pthread_t threads[THREADS];
    for (size_t i = 0; i < count; i++) assert(pthread_create(&threads[i], NULL, work, (void *)i) == 0);
    for (size_t i = 0; i < count; i++) pthread_join(threads[i], NULL);
}

static void swap_and_empty(void) {
    on_threads(swap, THREADS);
    for (int i = 0; i < SLOTS; i++) release(verify(atomic_exchange(&table[i], NULL), -1));
}

/* Blocks that wait in a cache or on their way home are not counted as used. */
static void statistics(void) {
    swap_and_empty();
    size_t before = mallinfo2().uordblks;
    on_threads(swap, THREADS);
    assert(mallinfo2().uordblks > before + SLOTS * 8);
    swap_and_empty();
    assert(mallinfo2().uordblks < before + 16384 && mallinfo2().hblks == 0);
    malloc_trim(0);
    assert(mallinfo2().keepcost == 0);
}

static void *own_blocks(void *argument) {
    for (int i = 0; i < 1000; i++) free(malloc(100));
    table[(size_t)argument] = malloc(100);
    return NULL;
}

/* Two busy threads get blocks that lie in different heaps. */
static void apart(void) {
    own_blocks((void *)1);
    for (int i = 0; i < 1000; i++) assert(malloc(100));
    on_threads(own_blocks, 1);
    assert(labs((char *)table[0] - (char *)table[1]) > MIB);
}

static void *free_one(void *unused) {
    free(table[0]);
    table[0] = NULL;
    return unused;
}

/* The size of a block is not given to `free`, yet a large one does not wait for a batch. */
static void large(void) {
    for (int i = 0; i < 3; i++) {
        table[0] = malloc(64 * MIB);
        assert(mallinfo2().hblks == 1);
        unsigned char resident;
        void *page = (void *)((size_t)table[0] & -4096);
        on_threads(free_one, 1);
        assert(syscall(SYS_mincore, page, 1, &resident) == -1);
    }
}

static pthread_key_t key;
static atomic_int late_calls;

static void destructor(void *block) {
    own_blocks(NULL);
    free(block);
    late_calls++;
    pthread_setspecific(key, malloc(100));
}

static void *set_key(void *unused) {
    pthread_setspecific(key, malloc(100));
    /* glibc frees this text after the last destructor. */
    strerror(-1);
    return unused;
}

static void destructors(void) {
    /* Beyond 32 keys, setting one allocates. */
    for (int i = 0; i < 40; i++) pthread_key_create(&key, destructor);
    on_threads(set_key, THREADS);
    assert(late_calls == 4 * THREADS);
}

static void *keep_swapping(void *argument) {
    for (;;) swap(argument);
}

static void allocate_in_handler(void) {
    free(realloc(malloc(100), 5000));
}

static void forks(void) {
    pthread_atfork(allocate_in_handler, allocate_in_handler, allocate_in_handler);
    pthread_t thread;
    for (size_t i = 0; i < 3; i++) pthread_create(&thread, NULL, keep_swapping, (void *)i);
    for (int i = 0, status; i < 10; i++) {
        swap(NULL);
        if (fork() == 0) {
            alarm(60);
            on_threads(swap, 2);
            _exit(mallinfo2().uordblks == 0);
        }
        assert(wait(&status) > 0 && status == 0);
    }
}

static void *library;

static void *close_library(void *argument) {
    swap(argument);
    assert(dlclose(library) == 0);
    return NULL;
}

/* A thread that has used the library ends after it was closed. */
static void opened(const char *path) {
    assert((library = dlopen(path, RTLD_NOW)));
    allocate = dlsym(library, "malloc"), resize = dlsym(library, "realloc"), release = dlsym(library, "free");
    assert(allocate != malloc);
    swap_and_empty();
    on_threads(close_library, 1);
}

/* The process denies itself the barrier that its threads have been relying on. */
static void no_barrier(void) {
    swap_and_empty();
    own_blocks(NULL), free_one(NULL);
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_membarrier, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    /* An emulator may have no filters, and then the barrier stays. */
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0) prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, rules});
    statistics();
}

__attribute__((constructor)) static void before_main(void) {
    if (getenv("EARLY")) swap_and_empty();
}

int main(int count, char **arguments) {
    alarm(120);
#define IS(name) (strcmp(arguments[1], name) == 0)
    if (IS("statistics")) statistics();
    else if (IS("apart")) apart();
    else if (IS("large")) large();
    else if (IS("destructors")) destructors();
    else if (IS("forks")) forks();
    else if (IS("opened")) opened(arguments[2]);
    else if (IS("no-barrier")) no_barrier();
    else return 2;
    return 0;
}
