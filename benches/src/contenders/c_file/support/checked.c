/*
 * The replay that fills each block and compares it later. Where the blocks lie is judged from the
 * journal, out of the file's reach.
 */

struct block {
    unsigned char *bytes;
    size_t size;
    /* The call that allocated it, counted from 1. */
    size_t birth;
};

static struct block *blocks;

/* Each block holds this noise from a starting point of its own, so shifted or foreign data does not pass. */
enum { PERIOD = 16381 };
static unsigned char noise[PERIOD];

/* After a resize in place only the ends are compared, or a growing buffer would cost quadratic time. */
enum { RESIZE_WINDOW = 512 };

/* The noise for byte `at`, and in `run` how much of it follows, up to byte `end`. */
static const unsigned char *noise_for(const struct block *block, size_t at, size_t end, size_t *run) {
    size_t start = (block->birth % PERIOD * 7919 + at % PERIOD) % PERIOD;
    *run = end - at < PERIOD - start ? end - at : PERIOD - start;
    return noise + start;
}

static void fill(const struct block *block, size_t at) {
    for (size_t run; at < block->size; at += run) {
        const unsigned char *wanted = noise_for(block, at, block->size, &run);
        memcpy(block->bytes + at, wanted, run);
    }
}

static void damaged(const struct block *block, size_t at, enum ending ending) {
    char explanation[160];
    const char *state = ending == LOST ? "was lost" : ending == NOT_ZEROED ? "is not zero" : "was overwritten";
    snprintf(explanation, sizeof explanation, "byte %zu of the block from call %zu, at address %p, %s",
             at, block->birth, (void *)(block->bytes + at), state);
    journal->slot = block - blocks;
    journal->detail = at;
    end(ending, explanation);
}

/* The block is left open to the file, which is usually about to be given it. */
static void compare(const struct block *block, size_t at, size_t end, enum ending ending) {
    permit(block->bytes, block->size);
    for (size_t run; at < end; at += run) {
        const unsigned char *wanted = noise_for(block, at, end, &run);
        if (memcmp(block->bytes + at, wanted, run) == 0) continue;
        while (block->bytes[at] == *wanted++) at++;
        damaged(block, at, ending);
    }
}

static void compare_watched_byte(void) {
    if (settings.watched_block == 0 || settings.watched_block > call_count) return;
    const struct block *block = &blocks[calls[settings.watched_block - 1].slot];
    if (block->birth != settings.watched_block || block->size <= settings.watched_byte) return;
    compare(block, settings.watched_byte, settings.watched_byte + 1, OVERWRITTEN_BY);
    forbid(block->bytes, block->size);
}

static void record(const void *address) {
    enter(IN_DRIVER);
    if (debugging()) return;
    journal->entries[journal->entry_count].address = (uintptr_t)address;
    journal->entries[journal->entry_count].heap_bytes = heap_bytes;
    journal->entry_count++;
}

/* Makes sure that a new block may be touched. In a debugger there is no journal, so it is judged here. */
static void admit(const struct block *block) {
    record(block->bytes);
    if (block->bytes == NULL) end(REFUSED, "it returned NULL");
    uintptr_t offset = (uintptr_t)block->bytes - (uintptr_t)heap;
    if (offset > heap_bytes || block->size > heap_bytes - offset) end(MISPLACED, "the block reaches outside the heap");
    if (!debugging()) return;
    if (offset % settings.align != 0) end(MISPLACED, "the block is misaligned");
    for (const struct block *other = blocks; other < blocks + slot_count; other++) {
        if (other == block || other->size == 0) continue;
        if (other->bytes >= block->bytes + block->size || block->bytes >= other->bytes + other->size) continue;
        char explanation[160];
        snprintf(explanation, sizeof explanation, "the block at %p overlaps the one of %zu bytes at %p from call %zu",
                 (void *)block->bytes, other->size, (void *)other->bytes, other->birth);
        end(MISPLACED, explanation);
    }
}

static void call_allocate(struct block *block, size_t size, bool zeroed) {
    enter(IN_CALL);
    *block = (struct block){zeroed ? allocate_zeroed(size) : mm_malloc(size), size, journal->index + 1};
    admit(block);
    for (size_t at = 0; zeroed && at < size; at++) {
        if (block->bytes[at] != 0) damaged(block, at, NOT_ZEROED);
    }
    fill(block, 0);
}

static void call_resize(struct block *block, size_t size) {
    const struct block old = *block;
    size_t kept = old.size < size ? old.size : size;
    compare(block, kept, old.size, OVERWRITTEN_BEFORE);
    enter(IN_CALL);
    *block = (struct block){resize(old.bytes, old.size, size), size, old.birth};
    admit(block);
    bool ends_only = block->bytes == old.bytes && kept > 2 * RESIZE_WINDOW;
    compare(block, 0, ends_only ? RESIZE_WINDOW : kept, LOST);
    if (ends_only) compare(block, kept - RESIZE_WINDOW, kept, LOST);
    fill(block, kept);
}

static void call_free(struct block *block) {
    compare(block, 0, block->size, OVERWRITTEN_BEFORE);
    enter(IN_CALL);
    mm_free(block->bytes);
    record(NULL);
    *block = (struct block){0};
}

static void make_call(struct call call) {
    struct block *block = &blocks[call.slot];
    switch (call.kind) {
    case 'a': call_allocate(block, call.size, false); break;
    case 'z': call_allocate(block, call.size, true); break;
    case 'r': call_resize(block, call.size); break;
    case 'f': call_free(block); break;
    case 'w': compare(block, 0, call.size, OVERWRITTEN_BEFORE); record(NULL); break;
    }
    forbid(block->bytes, block->size);
}

/*
 * Courses differ on whether an int checker's 0 is good news, and a void one can only print. So each
 * objects by departing from what it did on the first, empty heap.
 */
static void check_heap(enum phase phase) {
    static bool good_news, is_quiet;
    fflush(stdout);
    off_t output = lseek(STDOUT_FILENO, 0, SEEK_CUR);
    enter(phase);
    bool news = run_checker();
    fflush(stdout);
    bool printed = lseek(STDOUT_FILENO, 0, SEEK_CUR) != output;
    if (phase == IN_FIRST_CHECK && journal->replay == 0) good_news = news, is_quiet = !printed;
#if defined(TAGHEAP_CHECKER_RETURNS_BOOL)
    good_news = true;
#endif
#if defined(TAGHEAP_CHECKER_RESULT)
    is_quiet = false;
#endif
    if (news != good_news || (printed && is_quiet)) {
        journal->detail = output;
        end(CHECKER_OBJECTED, "the heap checker objects");
    }
    enter(IN_DRIVER);
}

static void replay_once(void) {
    memset(blocks, 0, slot_count * sizeof *blocks);
    empty_heap();
    journal->index = ticks_in_replay = out_of_time = 0;
    enter(IN_INIT);
    if (!init_succeeds()) end(INIT_FAILED, "it reports a failure");
    if (settings.check) check_heap(IN_FIRST_CHECK);
    enter(IN_DRIVER);
    for (; journal->index < call_count; journal->index++) {
        if (out_of_time && !debugging()) end(OVER_BUDGET, NULL);
        make_call(calls[journal->index]);
        compare_watched_byte();
        if (settings.check) check_heap(IN_CHECKER);
    }
    for (size_t slot = 0; slot < slot_count; slot++) compare(&blocks[slot], 0, blocks[slot].size, OVERWRITTEN_BEFORE);
}

static void replay_checked(void) {
    enter(IN_DRIVER);
    uint32_t state = 1;
    for (size_t at = 0; at < PERIOD; at++) noise[at] = 1 + ((state = state * 1664525 + 1013904223) >> 16) % 255;
    blocks = must_have(calloc(slot_count + 1, sizeof *blocks));
    tick_every(ITIMER_PROF, SIGPROF, on_processor_tick, TICK_MS);
    for (int replay = 0; replay < REPLAYS; replay++) {
        journal->replay = replay;
        if (replay > 0 && debugging()) fputs("driver: again, after another mm_init\n", stderr);
        replay_once();
    }
    journal->ending = FINISHED;
    if (debugging()) fputs("driver: no fault\n", stderr);
}
