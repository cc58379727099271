/* Stands in for a course's contracts.h: checks that run only with DEBUG defined. */
#ifndef TAGHEAP_CONTRACTS_H
#define TAGHEAP_CONTRACTS_H

#include <assert.h>

#ifdef DEBUG
#define IF_DEBUG(statement) do { statement; } while (0)
#define TAGHEAP_CONTRACT(holds) assert(holds)
#else
#define IF_DEBUG(statement) do { } while (0)
#define TAGHEAP_CONTRACT(holds) ((void)0)
#endif

#define REQUIRES TAGHEAP_CONTRACT
#define ENSURES TAGHEAP_CONTRACT
#define ASSERT TAGHEAP_CONTRACT

#endif
