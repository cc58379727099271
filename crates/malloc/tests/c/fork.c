/* Forks while another thread allocates under a lock that `fork` takes too. Each case forces the bad order. */
#include "observe.h"

#ifdef LIBRARY
pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
static void take(void) { pthread_mutex_lock(&table); }
static void give(void) { pthread_mutex_unlock(&table); }
__attribute__((constructor)) static void start(void) { pthread_atfork(take, give, give); }
#else
extern pthread_mutex_t table __attribute__((weak));
static sem_t locked;

/* It is called with the lock held, and gives the main thread time to get into `fork`. */
static void allocate_during_fork(void) {
    sem_post(&locked);
    usleep(200 * 1000);
    free(filled(100 * KIB));
}

static void *use_streams(void *unused) {
    fclose(fopen("/dev/null", "r"));
    return unused;
}

static void fork_against(void *(*other)(void *)) {
    pthread_t thread;
    int status;
    alarm(60);
    sem_init(&locked, 0, 0);
    pthread_create(&thread, NULL, other, NULL);
    sem_wait(&locked);
    pid_t child = fork();
    if (child != 0) pthread_join(thread, NULL);
    /* A lock that was left held would stop a new thread, on either side. */
    alarm(60);
    pthread_create(&thread, NULL, use_streams, NULL);
    pthread_join(thread, NULL);
    if (child == 0) _exit(0);
    assert(waitpid(child, &status, 0) == child && status == 0);
}

static ssize_t write_slowly(void *cookie, const char *bytes, size_t count) {
    allocate_during_fork();
    return count;
}

static void *flush_all(void *unused) {
    fputc('x', fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_slowly}));
    fflush(NULL);
    return unused;
}

static void *update_table(void *unused) {
    pthread_mutex_lock(&table);
    allocate_during_fork();
    pthread_mutex_unlock(&table);
    return unused;
}

static void the_list_of_streams(void) { fork_against(flush_all); }

static void a_shared_librarys_lock(void) { fork_against(update_table); }

MAIN(CASE(the_list_of_streams), CASE(a_shared_librarys_lock))
#endif
