/*
 * A classic file that works only with 32-bit pointers, and gives the compiler no cause to warn: a
 * free block's link is kept in a 4-byte word. Free blocks are reused whole, and never merged.
 */
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {.teamname = "tagheap", .name1 = "tagheap", .id1 = "tagheap"};

typedef unsigned int word;

static word *first_free;

#define CAPACITY(block) ((block)[-1])
#define NEXT(block) ((word *)(unsigned long)*(block))

int mm_init(void) {
    first_free = NULL;
    return mem_sbrk(8) == (void *)-1 ? -1 : 0;
}

/* Not static, and implicit.c has one too. Plain `inline` gave a definition before C99. */
__attribute__((noinline)) inline void coalesce(word *block) {
    *block = (unsigned long)first_free;
    first_free = block;
}

void *mm_malloc(size_t size) {
    for (word *block = first_free, *before = NULL; block; before = block, block = NEXT(block)) {
        if (CAPACITY(block) < size) continue;
        if (before) *before = *block;
        else first_free = NEXT(block);
        return block;
    }
    size_t bytes = (size + 4 + 7) / 8 * 8;
    word *block = mem_sbrk(bytes);
    if (block == (void *)-1) return NULL;
    CAPACITY(block) = bytes - 4;
    return block;
}

void mm_free(void *block) { coalesce(block); }

void *mm_realloc(void *old, size_t size) {
    word *block = old;
    if (size <= CAPACITY(block)) return block;
    void *moved = mm_malloc(size);
    if (moved) memcpy(moved, block, CAPACITY(block)), mm_free(block);
    return moved;
}
