/* The heap that mem_sbrk hands out. */

#if defined(__has_feature) && !defined(__SANITIZE_ADDRESS__)
#if __has_feature(address_sanitizer)
#define __SANITIZE_ADDRESS__
#endif
#endif

/* AddressSanitizer is told what the file may not touch: live payloads, and what lies past the break. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define forbid __asan_poison_memory_region
#define permit __asan_unpoison_memory_region
/* A harmless stray read must not hide the write that comes after it. */
const char *__asan_default_options(void) { return "halt_on_error=0:detect_leaks=0:handle_abort=1:print_legend=0"; }
#else
#define forbid(start, bytes) ((void)0)
#define permit(start, bytes) ((void)0)
#endif

/* Mapped at both ends of the heap. A course's heap has neighbours too, so a read just outside is no crash. */
enum { MARGIN = 1 << 16 };

static char *heap;
static size_t heap_bytes, heap_limit;

static void map_heap(void) {
#if UINTPTR_MAX > UINT32_MAX
    /* The 64-bit courses' address, which some files count on. It also makes a pointer cut to 32 bits crash. */
    const uint64_t start = 0x800000000, most = UINT64_MAX / 4;
#else
    /* Below 2 GiB, where a pointer kept in an int is positive. */
    const uint64_t start = 0x20000000, most = 0x80000000 - start - MARGIN;
#endif
    heap_limit = settings.heap_limit < most ? settings.heap_limit : most;
    for (;; heap_limit /= 2) {
        /* Many a realloc copies the new size from the old block, and so reads far past a tight heap. */
        size_t bytes = heap_limit + (heap_limit < 1 << 28 ? heap_limit : 1 << 28) + 2 * MARGIN;
        int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
        heap = mmap((void *)(uintptr_t)(start - MARGIN), bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
        if (heap != MAP_FAILED) break;
        if (heap_limit == 0) give_up("cannot map a heap");
    }
    forbid(heap, 2 * MARGIN);
    heap += MARGIN;
    journal->heap_start = (uintptr_t)heap;
    journal->heap_limit = heap_limit;
}

static void empty_heap(void) {
    permit(heap, heap_bytes + MARGIN);
    forbid(heap, MARGIN);
    heap_bytes = 0;
}

static void *grow_heap(intptr_t increment) {
    if (increment < 0 || (size_t)increment > heap_limit - heap_bytes) {
        journal->sbrk_refusals += increment > 0;
        errno = ENOMEM;
        return (void *)-1;
    }
    char *old_break = heap + heap_bytes;
    heap_bytes += increment;
    permit(old_break, increment);
    forbid(heap + heap_bytes, MARGIN);
    return old_break;
}

/* Weak, so that a file may use any of these names for something of its own. */
#define WEAK __attribute__((weak))
#define MEMLIB(prefix) \
    WEAK void *prefix##_heap_lo(void) { return heap; } \
    WEAK void *prefix##_heap_hi(void) { return heap + heap_bytes - 1; } \
    WEAK size_t prefix##_heapsize(void) { return heap_bytes; } \
    WEAK size_t prefix##_pagesize(void) { return sysconf(_SC_PAGESIZE); } \
    WEAK void *prefix##_memcpy(void *to, const void *from, size_t bytes) { return memmove(to, from, bytes); } \
    WEAK void *prefix##_memset(void *to, int byte, size_t bytes) { return memset(to, byte, bytes); }

MEMLIB(mem)
MEMLIB(mm)
WEAK void *mem_sbrk(TAGHEAP_INCREMENT increment) { return grow_heap(increment); }
WEAK void *mm_sbrk(intptr_t increment) { return grow_heap(increment); }
WEAK void mem_reset_brk(void) { empty_heap(); }
WEAK void mem_init(void) { empty_heap(); }
WEAK void mem_deinit(void) {}
