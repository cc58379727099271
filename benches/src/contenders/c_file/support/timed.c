/* The timed loop. Like the one for the other contenders, it makes the calls and keeps their pointers. */

/* The exit status if a call fails. */
enum { REFUSAL = 77 };

static void **pointers;
/* Kept only for a file with no mm_realloc, where the driver does the copying. */
static size_t *sizes;

static uint64_t nanoseconds(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * UINT64_C(1000000000) + time.tv_nsec;
}

static bool make_calls(void) {
    for (const struct call *call = calls, *last = calls + call_count; call < last; call++) {
        void **pointer = &pointers[call->slot];
        if (call->kind == 'a') *pointer = mm_malloc(call->size);
        else if (call->kind == 'f') mm_free(*pointer);
        else if (call->kind == 'r') *pointer = resize(*pointer, mm_realloc ? 0 : sizes[call->slot], call->size);
        else if (call->kind == 'z') *pointer = allocate_zeroed(call->size);
        else memset(*pointer, 0xA5, call->size);
        if (*pointer == NULL) return false;
        if (!mm_realloc && call->kind != 'w') sizes[call->slot] = call->size;
    }
    return true;
}

/* The time of a replay, without its mm_init. SIGPROF or SIGALRM ends the process if it takes too long. */
static uint64_t timed_replay(uint64_t clock_cost) {
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = settings.budget_ms / 1000 + 1}, NULL);
    alarm(settings.budget_ms / 100 + 10);
    empty_heap();
    if (!init_succeeds()) _exit(REFUSAL);
    uint64_t processor_start = nanoseconds(CLOCK_THREAD_CPUTIME_ID), start = nanoseconds(CLOCK_MONOTONIC);
    if (!make_calls()) _exit(REFUSAL);
    uint64_t elapsed = nanoseconds(CLOCK_MONOTONIC) - start;
    uint64_t processor = nanoseconds(CLOCK_THREAD_CPUTIME_ID) - processor_start;
    alarm(0);
    /* The processor time is the less only if another process had the core. */
    if (processor > 0 && processor < elapsed) return processor;
    return elapsed > clock_cost ? elapsed - clock_cost : 1;
}

static void serve_timed_replays(void) {
    /* Whatever the file reads or prints must not get into the conversation. */
    int requests = dup(STDIN_FILENO), replies = dup(STDOUT_FILENO), nowhere = open("/dev/null", O_RDWR);
    dup2(nowhere, STDIN_FILENO);
    dup2(nowhere, STDOUT_FILENO);
    pointers = must_have(calloc(slot_count + 1, sizeof *pointers));
    sizes = must_have(calloc(slot_count + 1, sizeof *sizes));

    uint64_t clock_cost = UINT64_MAX;
    for (int reading = 0; reading < 200; reading++) {
        uint64_t start = nanoseconds(CLOCK_MONOTONIC), cost = nanoseconds(CLOCK_MONOTONIC) - start;
        if (cost < clock_cost) clock_cost = cost;
    }
    /* This one pays for the page faults. */
    timed_replay(clock_cost);
    for (char request; read(requests, &request, 1) == 1;) {
        uint64_t time = timed_replay(clock_cost);
        if (write(replies, &time, sizeof time) != sizeof time) return;
    }
}
