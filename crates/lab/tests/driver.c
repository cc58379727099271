/*
 * A small driver in the manner of the lab's. It reads `a ID SIZE`, `z ID SIZE`, `r ID SIZE` and `f ID`
 * from standard input, replays them twice with a reset between, and prints the heap's size.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tagheap_lab.h"

#define MAX_HEAP (256 << 20)
#define MAX_OPS 1000000

struct op { char kind; size_t id, size; };
struct block { unsigned char *bytes; size_t size; };

static _Alignas(4096) unsigned char heap[MAX_HEAP];
static size_t heap_size;
static struct op ops[MAX_OPS];
static struct block blocks[MAX_OPS];

void *mem_sbrk(int increment) {
    if (increment < 0 || (size_t)increment > MAX_HEAP - heap_size) return (void *)-1;
    heap_size += increment;
    return heap + heap_size - increment;
}

static void require(int holds, const char *problem, size_t index) {
    if (holds) return;
    fprintf(stderr, "driver: operation %zu: %s\n", index + 1, problem);
    exit(1);
}

static int filled_with(const unsigned char *bytes, size_t size, unsigned char fill) {
    return size == 0 || (bytes[0] == fill && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static size_t read_ops(void) {
    size_t count = 0, capacity = 0;
    char *line = NULL;
    while (getline(&line, &capacity, stdin) > 0) {
        struct op op = {0};
        if (sscanf(line, "%c %zu %zu", &op.kind, &op.id, &op.size) < 2 || !strchr("azrf", op.kind)) continue;
        require(count < MAX_OPS && op.id < MAX_OPS, "the trace is too large", count);
        ops[count++] = op;
    }
    free(line);
    return count;
}

static void apply(struct op op, size_t index) {
    struct block *block = &blocks[op.id];
    unsigned char fill = op.id % 255 + 1;
    size_t kept = op.kind != 'r' ? 0 : block->size < op.size ? block->size : op.size;
    require(filled_with(block->bytes, block->size, fill), "the block was overwritten", index);
    switch (op.kind) {
    case 'a': block->bytes = mm_malloc(op.size); break;
    case 'z': block->bytes = mm_calloc(1, op.size); break;
    case 'r': block->bytes = mm_realloc(block->bytes, op.size); break;
    case 'f': mm_free(block->bytes); block->bytes = NULL; break;
    }
    block->size = op.size;
    if (op.size == 0) return;
    require(block->bytes != NULL, "out of memory", index);
    require((uintptr_t)block->bytes % 8 == 0, "misaligned", index);
    require(block->bytes >= heap && block->bytes + op.size <= heap + heap_size, "outside the heap", index);
    require(filled_with(block->bytes, kept, fill), "the contents were lost", index);
    require(op.kind != 'z' || filled_with(block->bytes, op.size, 0), "not zeroed", index);
    memset(block->bytes, fill, op.size);
}

static size_t replay(size_t count) {
    heap_size = 0;
    for (size_t index = 0; index < count; index++) blocks[ops[index].id] = (struct block){0};
    if (mm_init() < 0) exit(2);
    for (size_t index = 0; index < count; index++) apply(ops[index], index);
    require(mm_check(), "the heap is inconsistent", count - 1);
    return heap_size;
}

int main(void) {
    size_t count = read_ops();
    size_t size = replay(count);
    require(replay(count) == size, "the second run took another heap size", count - 1);
    printf("%zu\n", size);
}
