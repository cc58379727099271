/* Stands in for a course's memlib.h, in both of its spellings. */
#ifndef TAGHEAP_MEMLIB_H
#define TAGHEAP_MEMLIB_H

#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

#include "found.h"

#ifndef TAGHEAP_INCREMENT
#define TAGHEAP_INCREMENT intptr_t
#endif

/* Returns the old break, or (void *)-1. The heap never shrinks. */
void *mem_sbrk(TAGHEAP_INCREMENT);
void *mem_heap_lo(void);
/* The last byte of the heap. */
void *mem_heap_hi(void);
size_t mem_heapsize(void);
size_t mem_pagesize(void);
void *mem_memcpy(void *, const void *, size_t);
void *mem_memset(void *, int, size_t);

/* These are the driver's to call, but some files do. Each empties the heap. */
void mem_init(void);
void mem_reset_brk(void);

/* A file from another course may have helpers of its own by these names. */
#ifndef TAGHEAP_OWN_MM_HELPERS
void *mm_sbrk(intptr_t);
void *mm_heap_lo(void);
void *mm_heap_hi(void);
size_t mm_heapsize(void);
size_t mm_pagesize(void);
void *mm_memcpy(void *, const void *, size_t);
void *mm_memset(void *, int, size_t);
#endif

#endif
