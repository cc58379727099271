/* The malloc lab's allocator interface, served by libtagheap_lab.a. For one thread at a time. */
#ifndef TAGHEAP_LAB_H
#define TAGHEAP_LAB_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * The program supplies `void *mem_sbrk(int increment)`, or the same with an intptr_t. It returns the
 * old break, or (void *)-1 on failure. The increment is never negative, nor above INT_MAX. If anything
 * else moves the break, the heap cannot grow again until the next mm_init.
 */

/*
 * Forgets every block and starts an empty heap at the current break, with the strategy in
 * TAGHEAP_STRATEGY (default hybrid) and the alignment in TAGHEAP_ALIGN (8 or 16, default 16).
 * Returns 0, or -1 with a message on standard error if either is unknown.
 */
int mm_init(void);

/* Returns a block of `size` bytes or more, also for a size of 0, or NULL if there is no room. */
void *mm_malloc(size_t size);

/* Like mm_malloc, for `count * size` bytes of zero. NULL if the product overflows. */
void *mm_calloc(size_t count, size_t size);

/*
 * Resizes a block. With NULL it allocates; otherwise a size of 0 frees and returns NULL.
 * On failure it returns NULL and leaves the block as it was.
 */
void *mm_realloc(void *block, size_t size);

/* Frees a block. NULL is ignored. */
void mm_free(void *block);

/* Returns 1 if the heap is consistent. If not, prints the broken rule on standard error and returns 0. */
int mm_check(void);

#ifdef __cplusplus
}
#endif

#endif
