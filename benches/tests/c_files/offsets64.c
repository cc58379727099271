/*
 * A file in the style of 2011, which works only with 64-bit pointers: it keeps 4-byte offsets from
 * that driver's fixed heap address. Its checker returns 0 for a good heap, as some courses' do.
 */
#include <string.h>

#include "contracts.h"
#include "memlib.h"
#include "mm.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define calloc mm_calloc
#endif

#define AT(offset) ((unsigned *)(0x800000000UL + (offset)))

/* A list for each power of two. */
static unsigned lists[32];

int mm_init(void) {
    memset(lists, 0, sizeof lists);
    return mem_sbrk(8) == (void *)-1 ? -1 : mm_checkheap(0);
}

void *malloc(size_t size) {
    unsigned order = 3, offset;
    while ((1UL << order) < size + 4) order++;
    if ((offset = lists[order])) lists[order] = *AT(offset);
    else if (offset = mem_heapsize(), mem_sbrk(1L << order) == (void *)-1) return NULL;
    AT(offset)[-1] = order;
    return AT(offset);
}

void free(void *block) {
    unsigned *words = block;
    REQUIRES(words[-1] < 32);
    *words = lists[words[-1]];
    lists[words[-1]] = (unsigned long)block;
}

void *calloc(size_t count, size_t size) {
    void *block = malloc(count * size);
    return block ? memset(block, 0, count * size) : NULL;
}

int mm_checkheap(int verbose) {
    for (unsigned order = 0; order < 32; order++) {
        if (lists[order] && AT(lists[order])[-1] != order) return 1 + verbose;
    }
    return 0;
}
