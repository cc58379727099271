/*
 * The declarations and the calls of each later driver, with no header of ours.
 *   -DYEAR=2011 or 2016   which declarations
 *   -DOWN_CHECKER         the program brings an mm_checkheap
 *   -DSBRK=name           how it spells mem_sbrk
 *   -DGIANT               it asks for more than 4 GiB at once
 */
#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

void *mm_malloc(size_t), *mm_calloc(size_t, size_t), *mm_realloc(void *, size_t);
void mm_free(void *);
bool mm_checkheap(int);

#if YEAR == 2011
int mm_init(void);
#define INIT_SUCCEEDS (mm_init() == 0)
#else
bool mm_init(void);
#define INIT_SUCCEEDS mm_init()
#endif

#ifdef OWN_CHECKER
bool mm_checkheap(int line) { return line > 0; }
#endif

#ifdef GIANT
static const intptr_t limit = (intptr_t)12 << 30;
#else
static const intptr_t limit = 1 << 20;
#endif

static char *heap;
static intptr_t used;

void *SBRK(intptr_t increment) {
    if (increment < 0 || increment > limit - used) return (void *)-1;
    used += increment;
    return heap + used - increment;
}

int main(void) {
    heap = mmap(NULL, limit, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    assert(heap != MAP_FAILED);
    if (!INIT_SUCCEEDS) return 2;
    char *block = mm_realloc(strcpy(mm_calloc(10, 100), "kept"), 5000);
    assert((uintptr_t)block % 16 == 0 && strcmp(block, "kept") == 0 && mm_checkheap(__LINE__));

#ifdef GIANT
    size_t size = (size_t)5 << 30;
    char *one = mm_malloc(size), *other = mm_malloc(size);
    assert(one && other >= one + size && other + size <= heap + used);
    one[size - 1] = other[size - 1] = 1;
    mm_free(one);
    assert(mm_malloc(size) && mm_checkheap(__LINE__));
#endif

    memset(block - 4, 0xFF, 4);
#ifdef OWN_CHECKER
    assert(mm_checkheap(__LINE__));
#else
    assert(!mm_checkheap(__LINE__));
#endif
}
