/* The heap knows which pages are gone, and keeps those that the program keeps wanting. */
#include "observe.h"

static size_t discards;
static int discards_are_ignored;

/* The library's calls come here. */
int madvise(void *start, size_t bytes, int advice) {
    discards++;
    return discards_are_ignored ? 0 : syscall(SYS_madvise, start, bytes, advice);
}

static void a_huge_calloc_is_untouched_each_time(void) {
    for (int round = 0; round < 10; round++) {
        char *table = calloc(512, MIB);
        assert(table[300 * MIB] == 0);
        table[300 * MIB] = 1;
        free(table);
    }
    assert(status("VmHWM") < 32 * MIB);
}

static void calloc_leaves_a_discarded_hole_untouched(void) {
    char *blocks[1000];
    for (int i = 0; i < 1000; i++) blocks[i] = filled(60 * KIB);
    filled(60 * KIB);
    for (int i = 0; i < 1000; i++) free(blocks[i]);
    size_t before = faulted();
    for (int i = 0; i < 250; i++) blocks[i] = calloc(200, KIB);
    assert(faulted() - before < 8 * MIB);
    for (int i = 0; i < 250; i++)
        for (size_t at = 0; at < 200 * KIB; at += 8) assert(*(long long *)(blocks[i] + at) == 0);
}

/* As they are by some emulators. */
static void calloc_is_zero_where_discards_are_ignored(void) {
    discards_are_ignored = 1;
    free(filled(4 * MIB));
    assert(discards > 0 && !memchr(calloc(2, MIB), 1, 2 * MIB));
}

static void a_hole_is_discarded_once(void) {
    enum { HOLES = 16000 };
    static void *holes[HOLES];
    for (int i = 0; i < HOLES; i++) holes[i] = malloc(40 * KIB), filled(1000);
    for (int i = 0; i < HOLES; i++) free(holes[i]);
    assert(discards > HOLES / 2 && discards < 2 * HOLES);
    size_t before = discards;
    for (size_t size = MIB; size <= 64 * MIB; size *= 2)
        for (int round = 0; round < 30; round++) free(malloc(size));
    assert(discards - before < HOLES / 10);
}

static void a_trim_takes_the_pages_of_small_holes(void) {
    enum { COUNT = 2000 };
    static void *buffers[COUNT];
    for (int i = 0; i < COUNT; i++) buffers[i] = filled(30000), filled(300);
    for (int i = 0; i < COUNT; i++) free(buffers[i]);
    size_t before = status("RssAnon");
    assert(malloc_trim(0) == 1);
    assert(getpagesize() > 4096 || status("RssAnon") < before / 5);
}

static void buffers_that_are_replaced_stay_resident_until_all_are_freed(void) {
    char *buffers[8] = {0};
    unsigned long long written = 0;
    size_t before = 0;
    srand(1);
    for (int round = 0; round < 400; round++) {
        if (round == 100) written = 0, before = faulted();
        size_t size = 5 * MIB + rand() % (20 * MIB);
        char **buffer = &buffers[rand() % 8];
        free(*buffer);
        *buffer = malloc(size);
        for (size_t at = 0; at < size; at += 4096) (*buffer)[at] = 1;
        written += size;
    }
    assert(faulted() - before < written / 10);
    for (int i = 0; i < 8; i++) free(buffers[i]);
    assert(status("RssAnon") < 72 * MIB);
}

MAIN(CASE(a_huge_calloc_is_untouched_each_time), CASE(calloc_leaves_a_discarded_hole_untouched),
     CASE(calloc_is_zero_where_discards_are_ignored), CASE(a_hole_is_discarded_once),
     CASE(a_trim_takes_the_pages_of_small_holes), CASE(buffers_that_are_replaced_stay_resident_until_all_are_freed))
