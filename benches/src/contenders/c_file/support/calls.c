/* The trace, as calls.rs writes it. Its comments `# set NAME NUMBER` say how to replay it. */

struct call {
    size_t size;
    uint32_t slot;
    char kind;
};

static struct call *calls;
static size_t call_count, slot_count;

static struct {
    uint64_t align, heap_limit, check;
    /* Processor time for a replay, and for one call before it counts as a loop. */
    uint64_t budget_ms, stall_ms;
    /* One byte to compare after every call. The block is named by its first call, counted from 1. */
    uint64_t watched_block, watched_byte;
} settings = {.align = 8, .heap_limit = 1 << 30, .budget_ms = 1000000000, .stall_ms = 1000};

static void give_up(const char *what) {
    fprintf(stderr, "driver: %s: %s\n", what, strerror(errno));
    _exit(2);
}

static void *must_have(void *memory) {
    if (memory == NULL) give_up("no memory for the trace");
    return memory;
}

static void read_setting(const char *line) {
    sscanf(line, "# set align %" SCNu64, &settings.align);
    sscanf(line, "# set heap-limit %" SCNu64, &settings.heap_limit);
    sscanf(line, "# set check %" SCNu64, &settings.check);
    sscanf(line, "# set budget-ms %" SCNu64, &settings.budget_ms);
    sscanf(line, "# set stall-ms %" SCNu64, &settings.stall_ms);
    sscanf(line, "# set watched-block %" SCNu64, &settings.watched_block);
    sscanf(line, "# set watched-byte %" SCNu64, &settings.watched_byte);
}

static void read_calls(const char *path) {
    FILE *file = fopen(path, "r");
    if (file == NULL) give_up(path);
    size_t room = 0, line_room = 0;
    char *line = NULL, *rest;
    while (getline(&line, &line_room, file) > 0) {
        if (line[0] == '#') read_setting(line);
        if (!memchr("azrfw", line[0], 5) || line[1] != ' ') continue;
        if (call_count == room) calls = must_have(realloc(calls, (room = 2 * room + 64) * sizeof *calls));
        struct call call = {.kind = line[0], .slot = strtoul(line + 1, &rest, 10)};
        call.size = strtoul(rest, NULL, 10);
        if (call.slot >= slot_count) slot_count = (size_t)call.slot + 1;
        calls[call_count++] = call;
    }
    free(line);
    fclose(file);
}
