/* The file's functions, made alike for every generation. found.h says which it has. */

void *mm_malloc(size_t);
void mm_free(void *);
WEAK void *mm_realloc(void *, size_t);
WEAK void *mm_calloc(size_t, size_t);

#ifdef TAGHEAP_INIT_RETURNS_BOOL
bool mm_init(void);
static bool init_succeeds(void) { return mm_init(); }
#else
int mm_init(void);
static bool init_succeeds(void) { return mm_init() >= 0; }
#endif

/* The argument is a line number, or asks for a listing of the heap. Zero suits both. */
#if defined(TAGHEAP_CHECKER_RESULT)
TAGHEAP_CHECKER_RESULT TAGHEAP_CHECKER(int);
static bool run_checker(void) { return TAGHEAP_CHECKER(0) != 0; }
#elif defined(TAGHEAP_CHECKER)
void TAGHEAP_CHECKER(int);
static bool run_checker(void) { return TAGHEAP_CHECKER(0), true; }
#else
static bool run_checker(void) { return true; }
#endif

static inline void *allocate_zeroed(size_t size) {
    if (mm_calloc) return mm_calloc(1, size);
    void *block = mm_malloc(size);
    return block ? memset(block, 0, size) : NULL;
}

static inline void *resize(void *block, size_t old_size, size_t size) {
    if (mm_realloc) return mm_realloc(block, size);
    void *moved = mm_malloc(size);
    if (moved == NULL) return NULL;
    memcpy(moved, block, old_size < size ? old_size : size);
    mm_free(block);
    return moved;
}
