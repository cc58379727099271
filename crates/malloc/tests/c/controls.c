/* mallopt, mallinfo and the reports. */
#include "observe.h"

static size_t faulted_by_refilling(size_t size) {
    size_t before = faulted();
    for (int round = 0; round < 5; round++) free(filled(size));
    return faulted() - before;
}

static void a_warmed_pool_takes_no_faults(void) {
    assert(mallopt(M_TRIM_THRESHOLD, -1) == 1 && mallopt(M_MMAP_MAX, 0) == 1);
    free(filled(100 * MIB));
    assert(faulted_by_refilling(80 * MIB) < 256 * KIB);
    malloc_trim(0);
    assert(status("RssAnon") < 8 * MIB);
}

static void a_low_trim_threshold_outlasts_refilling(void) {
    assert(mallopt(M_TRIM_THRESHOLD, 64 * KIB) == 1);
    faulted_by_refilling(4 * MIB);
    assert(status("RssAnon") < 2 * MIB);
}

static void padding_stays_resident(void) {
    assert(mallopt(M_TOP_PAD, 16 * MIB) == 1);
    free(filled(4 * MIB));
    assert(status("VmData") > 16 * MIB && faulted_by_refilling(4 * MIB) < 256 * KIB);
}

static void the_mapping_threshold_and_count_are_kept(void) {
    assert(mallopt(M_MMAP_THRESHOLD, 128 * KIB) == 1 && mallopt(M_MMAP_MAX, 3) == 1);
    free(malloc(MIB));
    malloc(127 * KIB);
    assert(mallinfo2().hblks == 0);
    for (int i = 0; i < 5; i++) assert(malloc(128 * KIB));
    assert(mallinfo2().hblks == 3 && mallinfo2().hblkhd == 3 * 128 * KIB);
}

static void other_settings_are_refused(void) {
    int others[] = {M_MXFAST, M_CHECK_ACTION, M_PERTURB, M_ARENA_TEST, M_ARENA_MAX, 12345};
    for (int i = 0; i < 6; i++) assert(mallopt(others[i], 1) == 0);
    assert(mallopt(M_MMAP_THRESHOLD, 4096) == 0 && mallopt(M_TOP_PAD, -1) == 0);
}

static void mallinfo_follows_the_heap(void) {
    void *blocks[1000];
    filled(5000);
    size_t before = mallinfo2().uordblks;
    for (int i = 0; i < 1000; i++) blocks[i] = malloc(20000);
    void *huge = malloc(64 * MIB);
    struct mallinfo2 full = mallinfo2();
    assert((full.uordblks - before) / 1000 - 20000 < 100 && full.arena == full.uordblks + full.fordblks);
    assert(full.hblks == 1 && full.hblkhd - 64 * MIB <= 64 * KIB && mallinfo().uordblks == full.uordblks);
    for (int i = 0; i < 1000; i += 2) free(blocks[i]);
    assert(mallinfo2().ordblks >= 500 && mallinfo2().fordblks >= 500 * 20000);
    for (int i = 1; i < 1000; i += 2) free(blocks[i]);
    free(huge);
    struct mallinfo2 empty = mallinfo2();
    assert(empty.uordblks == before && empty.hblks == 0 && empty.arena < full.arena / 2);
    assert(empty.arena == empty.uordblks + empty.fordblks);
}

static void the_reports_agree_with_mallinfo(void) {
    char *text, expected[100];
    size_t length;
    FILE *report = open_memstream(&text, &length), *errors = stderr;
    malloc(50 * MIB);
    assert(malloc_info(1, report) == -1 && errno == EINVAL);
    assert(malloc_info(0, report) == 0);
    stderr = report;
    malloc_stats();
    stderr = errors;
    fclose(report);
    sprintf(expected, "<total type=\"mmap\" count=\"1\" size=\"%zu\"/>\n", mallinfo2().hblkhd);
    assert(strstr(text, "<malloc version=\"1\">\n") == text && strstr(text, expected));
    sprintf(expected, "mmap bytes       = %10zu\n", mallinfo2().hblkhd);
    assert(strstr(text, "</malloc>\nArena 0:\nsystem bytes     = ") && strstr(text, expected));
}

MAIN(CASE(a_warmed_pool_takes_no_faults), CASE(a_low_trim_threshold_outlasts_refilling), CASE(padding_stays_resident),
     CASE(the_mapping_threshold_and_count_are_kept), CASE(other_settings_are_refused), CASE(mallinfo_follows_the_heap),
     CASE(the_reports_agree_with_mallinfo))
