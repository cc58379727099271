/* The process as the kernel sees it, and a `main` that runs the case that its argument names. */
#define _GNU_SOURCE
#include <assert.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <sys/wait.h>
#include <unistd.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

/* A field of /proc/self/status, in bytes. It does not allocate. */
static size_t status(const char *field) {
    char text[8192] = {0};
    int file = open("/proc/self/status", O_RDONLY);
    assert(read(file, text, sizeof text - 1) > 0 && close(file) == 0);
    return strtoul(strstr(text, field) + strlen(field) + 1, NULL, 10) * KIB;
}

/* The bytes of all the pages that have been faulted in so far. */
static size_t faulted(void) {
    struct rusage use;
    getrusage(RUSAGE_SELF, &use);
    return (size_t)use.ru_minflt * getpagesize();
}

static void *filled(size_t size) {
    void *block = malloc(size);
    assert(block);
    return memset(block, 1, size);
}

struct test_case {
    const char *name;
    void (*run)(void);
};

#define CASE(name) {#name, name}

/* With no argument it lists the cases. */
#define MAIN(...)                                                          \
    int main(int count, char **arguments) {                                \
        const struct test_case cases[] = {__VA_ARGS__};                    \
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});                    \
        for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {        \
            if (count == 1) puts(cases[i].name);                           \
            else if (strcmp(arguments[1], cases[i].name) == 0) {           \
                cases[i].run();                                            \
                return 0;                                                  \
            }                                                              \
        }                                                                  \
        return count != 1;                                                 \
    }
