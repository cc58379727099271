/* The heap takes addresses as it needs them, and gives them back with their charge. */
#include "observe.h"

static void *nothing(void *unused) { return unused; }

static void limit(int resource, size_t bytes) { assert(setrlimit(resource, &(struct rlimit){bytes, bytes}) == 0); }

static void a_thread_starts(void) {
    pthread_t thread;
    assert(pthread_create(&thread, NULL, nothing, NULL) == 0 && pthread_join(thread, NULL) == 0);
}

static size_t mappings(void) {
    size_t lines = 0;
    FILE *maps = fopen("/proc/self/maps", "r");
    for (int c; (c = getc(maps)) != EOF;) lines += c == '\n';
    fclose(maps);
    return lines;
}

/* That is what a core dump, an emulator and mlockall each pay for. */
static void an_idle_program_maps_little(void) {
    size_t before = status("VmSize");
    filled(100);
    assert(status("VmSize") - before < 5 * MIB && before < 24 * MIB);
}

static void a_later_limit_is_kept(void) {
    filled(100);
    limit(RLIMIT_AS, 1024 * MIB);
    a_thread_starts();
    assert(!malloc(1500 * MIB) && errno == ENOMEM);
    size_t count = 0;
    while (malloc(40 * KIB)) count++;
    assert(count * 40 * KIB > 900 * MIB && count * 40 * KIB < 1024 * MIB);
}

static void charge_returns(size_t size, int pinned) {
    static void *blocks[8192];
    size_t count = 0;
    limit(RLIMIT_DATA, 300 * MIB);
    while ((blocks[count] = malloc(size))) count++;
    assert(count * size > 250 * MIB);
    free(blocks[--count]);
    if (pinned) filled(size / 16);
    for (size_t i = 0; i < count; i++) free(blocks[i]);
    assert(status("VmData") < 32 * MIB);
    a_thread_starts();
}

static void the_top_returns_its_charge(void) { charge_returns(40 * KIB, 0); }

static void large_blocks_return_theirs_from_below_a_live_one(void) { charge_returns(MIB, 1); }

static void fork_works_after_more_than_memory_is_freed(void) {
    struct sysinfo machine;
    sysinfo(&machine);
    size_t each = (machine.totalram + machine.totalswap) * machine.mem_unit / 10 * 6, before = status("VmData");
    void *blocks[20];
    for (int i = 0; i < 20; i++) blocks[i] = malloc(each), filled(5000);
    /* A system that does not overcommit refuses them. */
    for (int i = 0; i < 20; i++) free(blocks[i]);
    assert(status("VmData") - before < 8 * MIB);
    pid_t child = fork();
    if (child == 0) _exit(0);
    assert(child > 0 && waitpid(child, NULL, 0) == child);
}

/* Blocks of 300 KiB may have mappings, and there are more of them than a process may have. */
static void nine_gibibytes_take_few_mappings(void) {
    enum { COUNT = 32000 };
    static size_t *blocks[COUNT];
    if (sizeof(size_t) < 8) return;
    for (size_t i = 0; i < COUNT; i++) assert(blocks[i] = malloc(300 * KIB)), *blocks[i] = i;
    for (size_t i = 0; i < COUNT; i += 2) free(blocks[i]);
    assert(mappings() < 5000);
    for (size_t i = 1; i < COUNT; i += 2) assert(*blocks[i] == i), free(blocks[i]);
    assert(mappings() < 200);
}

static void frames_among_lasting_notes_reuse_their_addresses(void) {
    void *frames[4] = {0};
    for (int round = 0; round < 1000; round++) {
        void **frame = &frames[rand() % 4];
        free(*frame);
        filled(25 + rand() % 400);
        assert(*frame = malloc(16 * MIB));
        filled(40);
    }
    assert(status("VmData") < 200 * MIB);
}

static void block_the_way_above(char *block) {
    char *place = (char *)((size_t)block & -(64 * KIB));
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    while (mmap(place, 4096, PROT_NONE, flags, -1, 0) == MAP_FAILED && errno == EEXIST) place += 64 * KIB;
}

static void the_heap_goes_on_past_mappings_in_its_way(void) {
    enum { COUNT = 30000 };
    static size_t *blocks[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        assert(blocks[i] = malloc(16 + i % 2000)), *blocks[i] = i;
        if (i % 3000 == 0) block_the_way_above((char *)blocks[i]);
    }
    for (size_t i = 0; i < COUNT; i += 3) assert(blocks[i] = realloc(blocks[i], 3000));
    for (size_t i = 0; i < COUNT; i++) assert(*blocks[i] == i && malloc_usable_size(blocks[i]) >= 16), free(blocks[i]);
    malloc_trim(0);
    assert(mallinfo2().arena < 8 * MIB);
}

MAIN(CASE(an_idle_program_maps_little), CASE(a_later_limit_is_kept), CASE(the_top_returns_its_charge),
     CASE(large_blocks_return_theirs_from_below_a_live_one), CASE(fork_works_after_more_than_memory_is_freed),
     CASE(nine_gibibytes_take_few_mappings), CASE(frames_among_lasting_notes_reuse_their_addresses),
     CASE(the_heap_goes_on_past_mappings_in_its_way))
