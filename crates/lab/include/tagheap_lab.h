/* The malloc lab's allocator interface, served by libtagheap_lab.a. For one thread at a time. */
#ifndef TAGHEAP_LAB_H
#define TAGHEAP_LAB_H

#include <stddef.h>

#ifdef TAGHEAP_DRIVER_2016
#include <stdbool.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

/*
 * The program supplies `void *mem_sbrk(int increment)`, or the same with an intptr_t. It returns the
 * old break, or (void *)-1 on failure. The increment is never negative, nor above INT_MAX. If anything
 * else moves the break, the heap cannot grow again until the next mm_init.
 *
 * A library built with the feature driver-penn-state passes any intptr_t, and on Linux also takes
 * the name mm_sbrk.
 */

/*
 * Forgets every block and starts an empty heap at the current break, with the strategy in
 * TAGHEAP_STRATEGY (default hybrid) and the alignment in TAGHEAP_ALIGN (8 or 16, default 16).
 * Returns 0, or -1 with a message on standard error if either is unknown.
 *
 * A library built with the feature driver-2016 or driver-penn-state returns true or false. Define
 * TAGHEAP_DRIVER_2016 to declare it so.
 */
#ifdef TAGHEAP_DRIVER_2016
bool mm_init(void);
#else
int mm_init(void);
#endif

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

/*
 * The library also has `bool mm_checkheap(int)`, which is mm_check for the drivers from 2011 on. Their
 * result types differ, and a program may bring its own, so it is declared only for those from 2016 on.
 */
#ifdef TAGHEAP_DRIVER_2016
bool mm_checkheap(int line);
#endif

#ifdef __cplusplus
}
#endif

#endif
