/*
 * Replays a trace on a malloc lab file, in a process of its own.
 *
 *   driver TRACE                  checks every call, and aborts at the first fault: for a debugger
 *   driver TRACE --journal FILE   the same, but leaves each address and the ending in FILE
 *   driver TRACE --timed          times a replay for each byte on standard input
 *
 * The parts are included, so that all but memlib is static, and no name can clash with the file's.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <time.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "memlib.h"

#include "calls.c"
#include "journal.c"
#include "memlib.c"
#include "allocator.c"
#include "checked.c"
#include "timed.c"

int main(int count, char **arguments) {
    bool timed = count == 3 && strcmp(arguments[2], "--timed") == 0;
    bool journaled = count == 4 && strcmp(arguments[2], "--journal") == 0;
    if (count != 2 && !timed && !journaled) {
        fputs("usage: driver TRACE [--timed | --journal FILE]\n", stderr);
        return 2;
    }
    if (timed || journaled) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
#ifdef __linux__
        prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    }
    read_calls(arguments[1]);
    if (journaled) open_journal(arguments[3]);
    map_heap();
    if (timed) serve_timed_replays();
    else replay_checked();
    return 0;
}
