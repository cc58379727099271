/* Frees a block from the plugin that argv[1] names, which RTLD_DEEPBIND has bound to glibc's malloc. */
#include "observe.h"

#ifdef LIBRARY
void *make(void) { return malloc(100); }
#else
int main(int count, char **arguments) {
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    void *(*make)(void) = dlsym(dlopen(arguments[1], RTLD_NOW | RTLD_DEEPBIND), "make");
    free(make());
}
#endif
