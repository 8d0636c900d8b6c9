/* Stack-like memory for one call: allocate freely, release back to a mark.
 * Released blocks are reused, so an iteration costs no malloc and no page fault. */
#ifndef WARING_ARENA_H
#define WARING_ARENA_H

#include <stddef.h>

typedef struct arena_block arena_block;

typedef struct arena_mark {
    arena_block *block;
    size_t used;
} arena_mark;

/* All zeros is an empty arena. */
typedef struct arena {
    arena_block *first;
    arena_mark top;
} arena;

/* Aligned to 64 bytes, since BLAS kernels may round differently at other
 * alignments. NULL on failure. */
void *arena_allocate(arena *memory, size_t bytes);
void arena_release(arena *memory, arena_mark mark);
void arena_destroy(arena *memory);

#endif
