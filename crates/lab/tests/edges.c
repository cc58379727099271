/* The corners of the mm_* interface, over a heap small enough to run out. */
#include <assert.h>
#include <stdint.h>
#include <string.h>

#include "tagheap_lab.h"

#ifdef OWN_TEAM
struct { const char *name; } team = {"ours"};
#else
extern struct { const char *name, *name1, *login1, *name2, *login2; } team;
#endif

static _Alignas(16) char heap[1 << 16];
static size_t heap_size;

void *mem_sbrk(intptr_t increment) {
    assert(increment >= 0 && increment <= INT32_MAX);
    if ((size_t)increment > sizeof heap - heap_size) return (void *)-1;
    heap_size += increment;
    return heap + heap_size - increment;
}

static void reset(size_t first_byte) {
    memset(heap, 0xAB, sizeof heap);
    heap_size = first_byte;
    assert(mm_init() == 0 && mm_check());
}

int main(void) {
#ifndef OWN_TEAM
    assert(*team.name && *team.name1 && *team.login1 && !*team.name2 && !*team.login2);
#endif
    assert(mm_malloc(1) == NULL);

    reset(3);
    char *block = mm_realloc(NULL, 100), *empty = mm_malloc(0);
    assert(block && empty && block != empty && (uintptr_t)block % 16 == 0);
    strcpy(block, "kept");
    size_t impossible[] = {sizeof heap, (size_t)1 << 31, ((size_t)1 << 32) + 16, SIZE_MAX};
    for (int i = 0; i < 4; i++) assert(!mm_malloc(impossible[i]) && !mm_realloc(block, impossible[i]));
    assert(!mm_calloc(SIZE_MAX / 2 + 2, 2) && strcmp(block, "kept") == 0);
    assert(mm_realloc(block, 0) == NULL);
    mm_free(NULL);
    assert(mm_check());

    /* Exhaustion is not the end. */
    char *last = NULL;
    while ((block = mm_calloc(10, 100))) last = memset(block, 1, 1000);
    mm_free(last);
    assert(last && mm_malloc(500) && mm_check());

    /* What the driver takes for itself is left alone. */
    reset(0);
    assert(mm_malloc(1));
    char *theirs = strcpy(mem_sbrk(41), "theirs");
    while (mm_calloc(10, 100)) {}
    assert(strcmp(theirs, "theirs") == 0 && mm_check());

    reset(0);
    block = mm_malloc(1000);
    memset(block - 4, 0xFF, 4);
    assert(!mm_check());
}
