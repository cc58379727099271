/* Programs with known calls, for the recorder. argv[1] names one. */
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static void every_call(void) {
    void *plain = malloc(100), *zeroed = calloc(3, 50), *aligned = aligned_alloc(64, 128), *posix, *paged;
    assert(posix_memalign(&posix, 256, 10) == 0);
    plain = realloc(plain, 5000);
    aligned = realloc(aligned, 200);
    free(zeroed);
    free(NULL);
    assert(!malloc(SIZE_MAX) && !realloc(plain, (size_t)1 << 50));
    paged = memalign(4096, 7);
    assert(realloc(posix, 0) == NULL);
    free(realloc(NULL, 1));
    free(malloc(0));
    free(plain), free(paged);
}

/* `count` blocks of `size` bytes, all live at once. Nothing may change errno. */
static void burst(int count, size_t size) {
    void *list = NULL;
    errno = EDOM;
    for (int i = 0; i < count; i++) {
        void **block = malloc(size);
        *block = list, list = block;
    }
    while (list) {
        void *next = *(void **)list;
        free(list), list = next;
    }
    assert(errno == EDOM);
}

static void *pass_blocks(void *unused) {
    static _Atomic(void *) shared;
    for (int i = 0; i < 5000; i++) free(atomic_exchange(&shared, realloc(malloc(1001), 2002)));
    return unused;
}

static void threads(void) {
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) pthread_create(&threads[i], NULL, pass_blocks, NULL);
    for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
}

static pid_t fork_without_handlers(void) { return syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0); }

static void forked(pid_t (*start)(void)) {
    void *freed = malloc(11), *resized = malloc(12);
    if (start() == 0) {
        free(freed);
        free(realloc(resized, 22));
        exit(0);
    }
    wait(NULL);
    free(freed);
}

static void spawned(char *self, char **environment) {
    void *block = malloc(11);
    assert(chdir("/") == 0);
    if (vfork() == 0) _exit(execle(self, self, "one", NULL, environment));
    wait(NULL);
    free(block);
}

/* Whatever descriptor the recorder might have is closed, and then belongs to a file of ours. */
static void hostile_surroundings(void) {
    for (int descriptor = 3; descriptor < 1024; descriptor++) close(descriptor);
    for (int descriptor = 3; descriptor < 20; descriptor++) assert(creat("own", 0600) == descriptor);
    assert(chdir("/") == 0);
    burst(20000, 16);
    assert(lseek(3, 0, SEEK_END) == 0 && open("/", O_RDONLY) == 20);
}

static void *freed_last;

__attribute__((destructor)) static void free_last(void) { free(freed_last); }

int main(int count, char **arguments, char **environment) {
    if (count < 2) return 2;
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
#define IS(name) (strcmp(arguments[1], name) == 0)
    if (IS("every-call")) every_call();
    if (IS("one")) freed_last = malloc(33);
    if (IS("burst")) burst(20000, 16);
    if (IS("crash")) burst(20000, 16), raise(SIGSEGV);
    if (IS("kill")) burst(20000, 16), raise(SIGKILL);
    if (IS("_exit")) burst(20000, 16), _exit(0);
    if (IS("threads")) threads();
    if (IS("fork")) forked(fork);
    if (IS("clone")) forked(fork_without_handlers);
    if (IS("spawn")) spawned(arguments[0], environment);
    if (IS("exec")) free(malloc(11)), execl(arguments[0], arguments[0], "one", NULL);
    if (IS("surroundings")) hostile_surroundings();
    if (IS("same-file")) setenv("TAGHEAP_RECORD", realpath("trace", NULL), 1), spawned(arguments[0], environ);
    if (IS("replaced")) unlink("trace"), close(creat("trace", 0600)), burst(20000, 16);
    if (IS("no-room")) setrlimit(RLIMIT_FSIZE, &(struct rlimit){50000, 50000}), burst(20000, 16);
    return 0;
}
