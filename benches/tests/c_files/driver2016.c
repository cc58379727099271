/*
 * A file in the style of 2016: `bool` results, the C library's names under DRIVER, an alignment of
 * 16, and one course's spelling of memlib. It keeps a list for each power of two.
 *
 * Each BUG_ macro breaks it in one way.
 */
#include <assert.h>
#include <stdlib.h>

#include "memlib.h"
#include "mm.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define calloc mm_calloc
#endif

struct header {
    size_t order;
    struct header *next;
} __attribute__((aligned(16)));

static struct header *lists[48];

/* The bugs wait for a block of this size, so that they show on a line that a test chooses. */
enum { UNLUCKY = 77777 };
static char *unlucky;

bool mm_init(void) {
#ifndef BUG_STALE
    mm_memset(lists, 0, sizeof lists);
#endif
    unlucky = NULL;
#ifdef BUG_INIT
    return false;
#elif defined(BUG_LATE)
    static int inits;
    if (++inits > 2) abort();
#endif
    return mm_checkheap(__LINE__);
}

void *malloc(size_t size) {
    size_t order = 5;
    while (((size_t)1 << order) < size + sizeof(struct header)) order++;
    struct header *header = lists[order];
    if (header) lists[order] = header->next;
    else if ((header = mm_sbrk((intptr_t)1 << order)) == (void *)-1) return NULL;
    header->order = order;
    char *block = (char *)(header + 1);
#if defined(BUG_OVERLAP)
    if (unlucky && size == 24) return unlucky + 32;
#elif defined(BUG_MISALIGNED)
    if (size == UNLUCKY) return block + 4;
#elif defined(BUG_OUTSIDE)
    if (size == UNLUCKY) return (char *)mm_heap_hi() + 1;
#elif defined(BUG_NULL)
    if (size == UNLUCKY) return NULL;
#elif defined(BUG_CHATTY)
    printf("malloc(%zu) = %p\n", size, (void *)block);
#endif
    if (size == UNLUCKY) unlucky = block;
    return block;
}

void free(void *block) {
    struct header *header = (struct header *)block - 1;
    if (unlucky && block != unlucky) {
#if defined(BUG_CRASH)
        *(volatile int *)8 = 1;
#elif defined(BUG_LOOP)
        for (volatile int turns = 0;; turns = 1) {}
#elif defined(BUG_WAIT)
        for (;;) pause();
#elif defined(BUG_ASSERT)
        assert(block == unlucky);
#elif defined(BUG_EXIT)
        exit(0);
#elif defined(BUG_SCRIBBLE)
        unlucky[100] = 0;
#elif defined(BUG_INCONSISTENT)
        lists[0] = header;
#endif
    }
    if (block == unlucky) unlucky = NULL;
    header->next = lists[header->order];
    lists[header->order] = header;
}

void *realloc(void *block, size_t size) {
    size_t held = ((size_t)1 << ((struct header *)block - 1)->order) - sizeof(struct header);
    if (size <= held) return block;
    void *moved = malloc(size);
    if (moved == NULL) return NULL;
#ifdef BUG_LOST
    if (block == unlucky) held = 1000;
#endif
    mm_memcpy(moved, block, held);
    free(block);
    return moved;
}

void *calloc(size_t count, size_t size) {
    void *block = malloc(count * size);
#ifdef BUG_DIRTY
    if (block == unlucky) return block;
#endif
    return block ? mm_memset(block, 0, count * size) : NULL;
}

bool mm_checkheap(int line) {
    if (lists[0]) printf("a block is in list 0 (asked from line %d)\n", line);
    return lists[0] == NULL;
}
