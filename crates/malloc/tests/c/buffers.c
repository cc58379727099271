/* Large blocks that grow, and so get mappings of their own. */
#include <assert.h>
#include <errno.h>
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define MIB ((size_t)1 << 20)

static size_t peak_resident(void) {
    char line[256];
    size_t kibibytes = 0;
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status)) sscanf(line, "VmHWM: %zu", &kibibytes);
    fclose(status);
    assert(kibibytes > 0);
    return kibibytes << 10;
}

static size_t *filled(size_t *block, size_t size) {
    for (size_t i = 0; i < size / sizeof *block; i++) block[i] = ~i;
    return block;
}

static size_t *resized(size_t *block, size_t kept, size_t size) {
    block = realloc(block, size);
    assert(block && malloc_usable_size(block) >= size);
    for (size_t i = 0; i < kept / sizeof *block; i++) assert(block[i] == ~i);
    return block;
}

static void more_than_the_library_maps(void) {
    size_t *blocks[100];
    for (int i = 0; i < 100; i++) blocks[i] = resized(filled(malloc(4096), 4096), 4096, MIB);
    for (int i = 0; i < 100; i++) free(resized(resized(blocks[i], 4096, 2 * MIB), 8, 8));
}

static void none_is_resident_twice(void) {
    size_t before = peak_resident();
    size_t *block = filled(malloc(32 * MIB), 32 * MIB);
    char *untouched = calloc(64, MIB);
    for (size_t size = 33 * MIB; size < 200 * MIB; size *= 2) {
        block = resized(block, 32 * MIB, size);
        untouched = realloc(untouched, size + 64 * MIB);
    }
    assert(untouched[40 * MIB] == 0 && peak_resident() - before < 40 * MIB);
    free(block), free(untouched);
}

static void a_failure_or_a_split_mapping_loses_nothing(void) {
    size_t *block = resized(filled(malloc(MIB), MIB), MIB, 40 * MIB);
    assert(!realloc(block, (size_t)1 << 50) && errno == ENOMEM);
    assert(madvise((void *)((uintptr_t)block / MIB * MIB + 2 * MIB), MIB, MADV_DONTDUMP) == 0);
    free(resized(block, MIB, 80 * MIB));
}

int main(void) {
    more_than_the_library_maps();
    none_is_resident_twice();
    a_failure_or_a_split_mapping_loses_nothing();
}
