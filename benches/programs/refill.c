/* Keeps argv[1] buffers of 5 to 25 MiB, replaces them at random, and prints its peak resident KiB. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int count, char **arguments) {
    int kept = count == 2 ? atoi(arguments[1]) : 0;
    if (kept < 1) return 2;
    char **buffers = calloc(kept, sizeof *buffers), line[256];
    for (int round = 0; round < 1000; round++) {
        size_t size = (5 << 20) + rand() % (20 << 20);
        char *buffer = malloc(size), **place = &buffers[rand() % kept];
        if (!buffer) return 1;
        memset(buffer, 0, size);
        free(*place);
        *place = buffer;
    }
    long peak = 0;
    for (FILE *status = fopen("/proc/self/status", "r"); fgets(line, sizeof line, status);) sscanf(line, "VmHWM: %ld", &peak);
    printf("%ld\n", peak);
}
