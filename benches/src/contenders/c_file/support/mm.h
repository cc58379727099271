/* Stands in for a course's mm.h. The prototypes are in found.h, which is written for each file. */
#ifndef TAGHEAP_MM_H
#define TAGHEAP_MM_H

#include <stdint.h>
#include <stdio.h>

#include "found.h"

#ifdef TAGHEAP_WANTS_BOOL
#include <stdbool.h>
#endif

#ifdef TAGHEAP_PROTOTYPES
TAGHEAP_PROTOTYPES
#endif

/* The classic files fill one in. Nothing reads it here. */
#ifdef TAGHEAP_WANTS_TEAM
typedef struct {
    const char *teamname, *name1, *id1, *name2, *id2, *name3, *id3;
} team_t;
#endif

#endif
