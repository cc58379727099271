/* Makes the mistake that argv[1] names, on blocks of argv[2] bytes. It should never return. */
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static void *idle(void *unused) {
    pause();
    return unused;
}

static void allocate_on_abort(int signal) {
    (void)signal;
    free(malloc(10));
}

static void *free_all(void *blocks) {
    for (int i = 0; i < 2; i++) free(((void **)blocks)[i]);
    return NULL;
}

int main(int count, char **arguments) {
    if (count != 3) return 2;
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    alarm(60);
    const char *mistake = arguments[1];
    size_t size = atol(arguments[2]);
    pthread_t thread;
    if (getenv("THREADS")) {
        pthread_create(&thread, NULL, idle, NULL);
        for (int i = 0; i < 1000; i++) free(malloc(size));
    }
    /* Enough that a size which can have header-free slots gets them. */
    char *blocks[100];
    for (int i = 0; i < 100; i++) blocks[i] = memset(malloc(size), 'x', size);
    char *below = blocks[89], *block = blocks[90], *above = blocks[91];
    _Alignas(16) char local[64] = {0};

#define IS(name) (strcmp(mistake, name) == 0)
    if (IS("twice")) free(block), free(block);
    if (IS("twice-apart")) free(block), free(blocks[50]), free(block);
    if (IS("twice-merged")) free(below), free(above), free(block), free(block);
    if (IS("twice-at-top")) free(blocks[99]), free(blocks[99]);
    if (IS("realloc-freed")) free(block), block = realloc(block, 2 * size);
    if (IS("twice-grown")) block = realloc(block, 1 << 20), free(block), free(block);
    if (IS("stack")) free(local + 16);
    if (IS("unmapped")) free((char *)mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) + 16);
    if (IS("misaligned")) free(block + 1);
    if (IS("inside")) free(block + 16);
    if (IS("overrun")) block[size] = 0, free(block);
    if (IS("write-after-free")) {
        free(block);
        block[0] = 0;
        for (int i = 0; i < 8; i++) free(malloc(1 << 20));
    }
    if (IS("twice-elsewhere")) {
        pthread_create(&thread, NULL, free_all, (void *[]){block, block});
        pthread_join(thread, NULL);
        /* It is seen when the blocks come home, which this makes them do. */
        malloc_trim(0);
    }
    if (IS("twice-with-handler")) {
        pthread_create(&thread, NULL, idle, NULL);
        signal(SIGABRT, allocate_on_abort);
        free(block), free(block);
    }
    return 0;
}
