/*
 * The rules of `implicit-first+move`, in the classic style: tags at both ends of a block, first fit,
 * growth by 4096 bytes or more, and a resize that always moves. It works at either pointer width.
 */
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"tagheap", "tagheap", "tagheap", "", ""};

enum { USED = 1, TAGS = 8, SMALLEST = 16, CHUNK = 4096 };

/* The payload of the lowest block. */
static char *lowest;

static uint32_t tag_below(char *payload, size_t distance) { return *(uint32_t *)(payload - distance); }
static size_t length(char *payload) { return tag_below(payload, 4) & ~USED; }
static int is_used(char *payload) { return tag_below(payload, 4) & USED; }

static void label(char *payload, size_t bytes, int used) {
    *(uint32_t *)(payload - 4) = *(uint32_t *)(payload + bytes - TAGS) = bytes | used;
}

/* Not static, and explicit32.c has one too. */
char *coalesce(char *payload, size_t bytes) {
    uint32_t below = tag_below(payload, TAGS);
    if (!is_used(payload + bytes)) bytes += length(payload + bytes);
    if (!(below & USED)) payload -= below, bytes += below;
    label(payload, bytes, 0);
    return payload;
}

static char *extend(size_t bytes) {
    char *payload = mem_sbrk(bytes);
    if (payload == (void *)-1) return NULL;
    *(uint32_t *)(payload + bytes - 4) = USED;
    return coalesce(payload, bytes);
}

int mm_init(void) {
    char *start = mem_sbrk(16);
    if (start == (void *)-1) return -1;
    label(start + 8, TAGS, USED);
    lowest = start + 16;
    return extend(CHUNK) ? 0 : -1;
}

void *mm_malloc(size_t size) {
    size_t wanted = (size + TAGS + 7) / 8 * 8;
    char *payload = lowest;
    while (length(payload) > 0 && (is_used(payload) || length(payload) < wanted)) payload += length(payload);
    if (length(payload) == 0 && !(payload = extend(wanted > CHUNK ? wanted : CHUNK))) return NULL;
    size_t spare = length(payload) - wanted;
    if (spare >= SMALLEST) label(payload + wanted, spare, 0);
    label(payload, spare >= SMALLEST ? wanted : wanted + spare, USED);
    return payload;
}

void mm_free(void *payload) { coalesce(payload, length(payload)); }

void *mm_realloc(void *payload, size_t size) {
    size_t held = length(payload) - TAGS;
    void *moved = mm_malloc(size);
    if (moved == NULL) return NULL;
    memcpy(moved, payload, held < size ? held : size);
    mm_free(payload);
    return moved;
}
