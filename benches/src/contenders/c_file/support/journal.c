/* What a checked replay leaves behind, however it ends. journal.rs reads the same words. */

enum phase { IN_INIT, IN_FIRST_CHECK, IN_CALL, IN_CHECKER, IN_DRIVER };

enum ending {
    UNFINISHED, FINISHED, INIT_FAILED, REFUSED, MISPLACED, OVERWRITTEN_BEFORE, OVERWRITTEN_BY, LOST,
    NOT_ZEROED, CHECKER_OBJECTED, STALLED, OVER_BUDGET, BAD_ADDRESS,
};

struct journal {
    uint64_t ending, phase;
    /* Which replay and which of its calls, both from 0. After the last call, the index is their count. */
    uint64_t replay, index;
    /* A damaged block's slot. The detail is its first bad byte, a bad address, or a place in the output. */
    uint64_t slot, detail;
    uint64_t heap_start, heap_limit, sbrk_refusals;
    /* An entry for each call that returned, through all the replays. */
    uint64_t entry_count;
    struct { uint64_t address, heap_bytes; } entries[];
};

/* Every course's driver calls mm_init again on a used heap, with the globals as they were left. */
enum { REPLAYS = 2 };
enum { MOST_OUTPUT = 16 << 20, TICK_MS = 10 };

static struct journal unshared;
static volatile struct journal *journal = &unshared;
static volatile sig_atomic_t progress, out_of_time;
static volatile uint64_t ticks_in_replay;

/* With no journal there is a person to tell. */
static bool debugging(void) { return journal == &unshared; }

static void end(enum ending ending, const char *explanation) {
    journal->ending = ending;
    if (!debugging()) _exit(0);
    if (journal->phase <= IN_FIRST_CHECK) fprintf(stderr, "driver: mm_init: %s\n", explanation);
    else fprintf(stderr, "driver: call %" PRIu64 ": %s\n", journal->index + 1, explanation);
    abort();
}

static void enter(enum phase phase) {
    journal->phase = phase;
    progress = 1;
}

static void on_bad_address(int number, siginfo_t *signal, void *context) {
    (void)context;
    journal->detail = (uintptr_t)signal->si_addr;
    journal->ending = BAD_ADDRESS;
    raise(number);
}

/* A slow replay is stopped between calls, so that a loop inside one is never taken for it. */
static void on_processor_tick(int number) {
    static uint64_t ticks_in_call;
    (void)number;
    ticks_in_call = progress || journal->phase == IN_DRIVER ? 0 : ticks_in_call + 1;
    progress = 0;
    uint64_t stall_ms = settings.stall_ms * (journal->phase == IN_CHECKER ? 4 : 1);
    if (ticks_in_call * TICK_MS >= stall_ms) end(STALLED, "the call does not return");
    if (++ticks_in_replay * TICK_MS >= settings.budget_ms) out_of_time = 1;
}

/* A call that waits for something uses no processor time. */
static void on_clock_tick(int number) {
    static uint64_t last_seen, idle_ticks;
    (void)number;
    uint64_t state = journal->entry_count + journal->phase + ticks_in_replay;
    idle_ticks = state == last_seen && journal->phase != IN_DRIVER ? idle_ticks + 1 : 0;
    last_seen = state;
    if (idle_ticks * 10 * TICK_MS >= 4 * settings.stall_ms) end(STALLED, "the call does not return");
}

static void tick_every(int timer, int number, void (*handler)(int), long milliseconds) {
    struct timeval period = {.tv_usec = 1000 * milliseconds};
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_RESTART}, NULL);
    setitimer(timer, &(struct itimerval){period, period}, NULL);
}

static void open_journal(const char *path) {
    size_t bytes = sizeof *journal + REPLAYS * call_count * sizeof journal->entries[0];
    int file = open(path, O_RDWR | O_CREAT | O_TRUNC, 0600);
    if (file < 0 || ftruncate(file, bytes) != 0) give_up(path);
    void *map = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (map == MAP_FAILED) give_up(path);
    close(file);
    journal = map;

    /* A printf in a loop must not fill the disk. */
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){MOST_OUTPUT, MOST_OUTPUT});
    setvbuf(stdout, NULL, _IOLBF, 0);

    /* The handler has its own stack, since runaway recursion leaves no other. */
    static char stack[1 << 16];
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    struct sigaction action = {.sa_sigaction = on_bad_address, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESETHAND};
    sigaction(SIGSEGV, &action, NULL);
    tick_every(ITIMER_REAL, SIGALRM, on_clock_tick, 10 * TICK_MS);
}
