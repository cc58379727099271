/* Freed pages go back to the system, unless the program keeps wanting them again. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define SIZE ((size_t)4 << 20)

static int stays_resident(void) {
    size_t page = sysconf(_SC_PAGESIZE);
    char *block = memset(malloc(SIZE), 1, SIZE);
    size_t middle = (size_t)(block + SIZE / 2) / page * page;
    unsigned char resident;
    free(block);
    assert(mincore((void *)middle, page, &resident) == 0);
    return resident & 1;
}

int main(void) {
    assert(!stays_resident());
    for (int round = 0; round < 8; round++) stays_resident();
    assert(stays_resident());
}
