/* The C allocation contract under glibc, a function for each clause. Build it with -fno-builtin. */
#define _GNU_SOURCE
#include <assert.h>
#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define FAILS_WITH(error, call) (errno = 0, (call) == NULL && errno == (error))

static const size_t SIZES[] = {1, 8, 15, 16, 17, 24, 25, 48, 64, 65, 248, 249, 1000, 4096, 70000, 300000};
static const size_t GIB = (size_t)1 << 30;

static int aligned(const void *block, size_t alignment) {
    return block != NULL && (uintptr_t)block % alignment == 0;
}

static int filled_with(const unsigned char *bytes, size_t size, unsigned char fill) {
    return size == 0 || (bytes[0] == fill && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static void every_function_is_ours(void) {
    void *functions[] = {malloc,   free,           calloc,  realloc, aligned_alloc, malloc_usable_size,
                         memalign, posix_memalign, pvalloc, valloc,  malloc_trim,   mallopt,
                         mallinfo, mallinfo2,      malloc_info, malloc_stats};
    for (size_t i = 0; i < COUNT(functions); i++) {
        Dl_info home;
        assert(dladdr(functions[i], &home) && !strstr(home.dli_fname, "libc.so"));
    }
}

static void libc_shares_the_heap(void) {
    char *text = reallocarray(strdup("shared"), 100, 10);
    assert(strcmp(text, "shared") == 0);
    free(text);
    struct mallinfo (*glibcs)(void) = dlsym(RTLD_DEFAULT, "__libc_mallinfo");
    assert(glibcs().arena == 0 && glibcs().hblks == 0);
}

static void results_are_aligned_to_16(void) {
    for (size_t size = 1; size < 300; size++) {
        void *blocks[] = {malloc(size), calloc(size, 1), realloc(malloc(1), size), memalign(2, size)};
        for (size_t i = 0; i < COUNT(blocks); i++) {
            assert(aligned(blocks[i], 16));
            free(blocks[i]);
        }
    }
}

static void empty_requests_get_unique_pointers(void) {
    void *blocks[] = {malloc(0),    malloc(0),           realloc(NULL, 0), calloc(0, 8),
                      calloc(8, 0), aligned_alloc(64, 0), valloc(0),        pvalloc(0)};
    for (size_t i = 0; i < COUNT(blocks); i++) {
        assert(aligned(blocks[i], 16));
        for (size_t j = 0; j < i; j++) assert(blocks[i] != blocks[j]);
    }
    for (size_t i = 0; i < COUNT(blocks); i++) free(blocks[i]);
}

/* If it kept the blocks, all their addresses would differ. */
static void realloc_to_zero_frees(void) {
    uintptr_t seen[32];
    int reused = 0;
    for (size_t i = 0; i < COUNT(seen); i++) {
        void *block = malloc(1 << 20);
        seen[i] = (uintptr_t)block;
        assert(block && realloc(block, 0) == NULL);
        for (size_t j = 0; j < i; j++) reused |= seen[i] == seen[j];
    }
    assert(reused);
}

static void realloc_keeps_the_contents(void) {
    for (size_t from = 0; from < COUNT(SIZES); from++) {
        for (size_t to = 0; to < COUNT(SIZES); to++) {
            size_t kept = SIZES[from < to ? from : to];
            unsigned char *block = malloc(SIZES[from]), *neighbour = malloc(SIZES[from]);
            for (size_t i = 0; i < kept; i++) block[i] = i % 251 + to;
            block = realloc(block, SIZES[to]);
            for (size_t i = 0; i < kept; i++) assert(block[i] == (unsigned char)(i % 251 + to));
            free(block);
            free(neighbour);
        }
    }
}

static void failure_is_null_with_enomem(void) {
    char *block = strdup("intact");
    for (size_t below = 0; below <= 64; below++) {
        size_t sizes[] = {SIZE_MAX - below, PTRDIFF_MAX - below, ((size_t)1 << 50) + below};
        for (size_t i = 0; i < COUNT(sizes); i++) {
            assert(FAILS_WITH(ENOMEM, malloc(sizes[i])));
            assert(FAILS_WITH(ENOMEM, calloc(1, sizes[i])));
            assert(FAILS_WITH(ENOMEM, realloc(block, sizes[i])));
            assert(FAILS_WITH(ENOMEM, aligned_alloc(64, sizes[i])));
            assert(FAILS_WITH(ENOMEM, memalign(4096, sizes[i])));
            assert(FAILS_WITH(ENOMEM, valloc(sizes[i])));
            assert(FAILS_WITH(ENOMEM, pvalloc(sizes[i])));
        }
    }
    assert(FAILS_WITH(ENOMEM, calloc(SIZE_MAX / 2 + 2, 2)));
    assert(FAILS_WITH(ENOMEM, calloc((size_t)1 << 32, (size_t)1 << 32)));
    assert(FAILS_WITH(ENOMEM, memalign((size_t)1 << 62, 1)));
    assert(FAILS_WITH(ENOMEM, memalign((size_t)1 << 63, 1)));
    assert(strcmp(block, "intact") == 0);
    free(block);
}

static void calloc_zeroes_reused_memory(void) {
    for (size_t i = 0; i < COUNT(SIZES); i++) {
        /* The second round takes the dirty bytes and more. */
        for (size_t scale = 1; scale <= 2; scale++) {
            unsigned char *blocks[40];
            for (size_t j = 0; j < COUNT(blocks); j++) blocks[j] = memset(malloc(SIZES[i]), 0xFF, SIZES[i]);
            for (size_t j = 0; j < COUNT(blocks); j++) free(blocks[j]);
            for (size_t j = 0; j < COUNT(blocks); j++) {
                blocks[j] = calloc(scale, SIZES[i]);
                assert(filled_with(blocks[j], scale * SIZES[i], 0));
            }
            for (size_t j = 0; j < COUNT(blocks); j++) free(blocks[j]);
        }
    }
}

/* A locked page makes the system call that gives memory back fail. */
static void free_keeps_errno(void) {
    char *small = malloc(1), *large = malloc(40 << 20);
    mlock(large + (1 << 20), 1);
    errno = EDOM;
    free(NULL);
    free(small);
    free(large);
    assert(errno == EDOM);
    munlockall();
}

static void aligned_functions_align(void) {
    size_t page = sysconf(_SC_PAGESIZE);
    for (size_t alignment = 8; alignment <= 2 << 20; alignment *= 2) {
        void *blocks[] = {aligned_alloc(alignment, 10), memalign(alignment, 5000), NULL};
        assert(posix_memalign(&blocks[2], alignment, 100) == 0);
        for (size_t i = 0; i < COUNT(blocks); i++) {
            assert(aligned(blocks[i], alignment));
            char *grown = realloc(strcpy(blocks[i], "aligned"), 9000);
            assert(strcmp(grown, "aligned") == 0);
            free(grown);
        }
    }
    void *rounded = memalign(48, 1), *paged = valloc(1), *whole = pvalloc(page + 1);
    assert(aligned(rounded, 64) && aligned(paged, page) && aligned(whole, page));
    assert(malloc_usable_size(whole) >= 2 * page);
    free(rounded), free(paged), free(whole);
    assert(FAILS_WITH(EINVAL, aligned_alloc(48, 48)) && FAILS_WITH(EINVAL, aligned_alloc(0, 1)));
    assert(FAILS_WITH(EINVAL, memalign(SIZE_MAX, 1)));
}

static void posix_memalign_returns_its_error(void) {
    size_t invalid[] = {0, 1, 2, 4, 12, 24, 4097, SIZE_MAX};
    void *out = &out;
    for (size_t i = 0; i < COUNT(invalid); i++) assert(posix_memalign(&out, invalid[i], 8) == EINVAL);
    assert(posix_memalign(&out, 64, SIZE_MAX) == ENOMEM && posix_memalign(&out, 64, (size_t)1 << 50) == ENOMEM);
    assert(out == &out);
}

static void every_usable_byte_may_be_written(void) {
    assert(malloc_usable_size(NULL) == 0);
    unsigned char *blocks[600];
    for (size_t i = 0; i < COUNT(blocks); i++) {
        blocks[i] = malloc(i / 2);
        assert(malloc_usable_size(blocks[i]) >= i / 2);
        memset(blocks[i], i, malloc_usable_size(blocks[i]));
    }
    for (size_t i = 0; i < COUNT(blocks); i++) {
        size_t usable = malloc_usable_size(blocks[i]);
        unsigned char *grown = realloc(blocks[i], usable + 100);
        assert(filled_with(grown, usable, i));
        free(grown);
    }
}

/* Those are what free leaves in a block, but they are the program's to use too. */
static void any_contents_may_be_freed(void) {
    for (size_t i = 3; i < COUNT(SIZES); i++) {
        uintptr_t *block = malloc(SIZES[i]);
        block[0] = block[1] = ~(uintptr_t)block;
        free(block);
    }
}

static char *early;

static void allocate_early(void) { early = strcpy(malloc(100), "early"); }

__attribute__((used, section(".preinit_array"))) static void (*const preinit)(void) = allocate_early;

static void it_works_before_constructors(void) {
    assert(strcmp(early, "early") == 0);
    free(early);
}

static _Atomic(size_t *) shared[64];
static atomic_int stopping;

/* Passes blocks, through every entry point, to the other threads. A block holds its size at both ends. */
static void *churn(void *seed) {
    unsigned state = (uintptr_t)seed;
    for (int round = 0; round < 3000 || !stopping; round++) {
        size_t words = 2 + rand_r(&state) % 60, size = words * sizeof(size_t), *block = NULL;
        switch (rand_r(&state) % 8) {
        case 0: block = calloc(words, sizeof(size_t)); break;
        case 1: block = realloc(malloc(8), size); break;
        case 2: block = aligned_alloc(64, size); break;
        case 3: block = memalign(32, size); break;
        case 4: assert(posix_memalign((void **)&block, 128, size) == 0); break;
        case 5: block = round % 2 ? valloc(size) : pvalloc(size); break;
        default: block = malloc(size);
        }
        block[0] = block[words - 1] = words;
        block = atomic_exchange(&shared[rand_r(&state) % COUNT(shared)], block);
        assert(!block || (block[block[0] - 1] == block[0] && malloc_usable_size(block) >= block[0] * sizeof(size_t)));
        errno = EDOM;
        free(block);
        assert(errno == EDOM);
    }
    return NULL;
}

static void allocate_in_handler(void) { free(malloc(100)); }

static void register_fork_handlers(void) {
    pthread_atfork(allocate_in_handler, allocate_in_handler, allocate_in_handler);
}

/* With the static library, these come before its own handlers, and so run while it has the lock. */
__attribute__((used, section(".preinit_array"))) static void (*const handlers)(void) = register_fork_handlers;

static void threads_share_it_and_children_inherit_it(void) {
    pthread_t threads[4];
    for (uintptr_t i = 0; i < COUNT(threads); i++) assert(pthread_create(&threads[i], NULL, churn, (void *)i) == 0);
    for (int round = 0; round < 8; round++) {
        int status;
        pid_t child = fork();
        if (child == 0) {
            alarm(60);
            for (size_t i = 0; i < COUNT(shared); i++) free(realloc(shared[i], 1000));
            _exit(0);
        }
        assert(waitpid(child, &status, 0) == child && status == 0);
    }
    stopping = 1;
    for (size_t i = 0; i < COUNT(threads); i++) pthread_join(threads[i], NULL);
}

/* Two blocks, so that the test does not depend on the machine having 5 GiB. They stay untouched. */
static void the_heap_passes_4_gib(void) {
    char *low = malloc(5 * GIB / 2), *high = calloc(5, GIB / 2), *above = malloc(GIB);
    assert(low && high && above && malloc_usable_size(high) >= 5 * GIB / 2);
    low[5 * GIB / 2 - 1] = 1;
    above[0] = above[GIB - 1] = 2;
    assert(high[0] == 0 && high[5 * GIB / 2 - 1] == 0);
    /* The checked mode would fill them. */
    if (getenv("TAGHEAP_CHECK")) return;
    free(low);
    free(high);
    char *merged = malloc(4 * GIB + 16);
    assert(merged && malloc_usable_size(merged) >= 4 * GIB + 16);
    merged[4 * GIB + 15] = 3;
    assert(above[0] == 2 && above[GIB - 1] == 2);
    free(merged);
    free(above);
}

int main(void) {
    alarm(120);
    every_function_is_ours();
    it_works_before_constructors();
    results_are_aligned_to_16();
    empty_requests_get_unique_pointers();
    realloc_to_zero_frees();
    realloc_keeps_the_contents();
    failure_is_null_with_enomem();
    calloc_zeroes_reused_memory();
    free_keeps_errno();
    aligned_functions_align();
    posix_memalign_returns_its_error();
    every_usable_byte_may_be_written();
    any_contents_may_be_freed();
    assert(malloc_trim(0) == 1);
    threads_share_it_and_children_inherit_it();
    the_heap_passes_4_gib();
    libc_shares_the_heap();
    puts("ok");
}
