/* Stands in for a course's config.h, from which a few files take these two constants. */
#ifndef TAGHEAP_CONFIG_H
#define TAGHEAP_CONFIG_H

#include "found.h"

#ifdef TAGHEAP_INIT_RETURNS_BOOL
#define ALIGNMENT 16
#define MAX_HEAP (100 << 20)
#else
#define ALIGNMENT 8
#define MAX_HEAP (20 << 20)
#endif

#endif
