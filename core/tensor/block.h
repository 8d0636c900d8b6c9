/* The arithmetic of a sweep, on one tile of columns at a time. Safe in a task. */
#ifndef WARING_BLOCK_H
#define WARING_BLOCK_H

#include "tensor/sweep.h"

enum { PER_CACHE_LINE = 64 / sizeof(scalar) };

/* One thread's buffers. Terms run down the columns unless noted. */
typedef struct scratch {
    scalar *right;    /* the tile's monomials */
    scalar *weighted; /* their transpose, times the weights */
    scalar *by_right; /* derivatives by them */
    scalar *left;     /* the block's left monomials, times the pivot's coordinate */
    scalar *by_left;  /* derivatives by those */
    scalar *block;    /* one column a row of the rectangle */
    double *squares;  /* sums of m |R|^2, one a column, so that the loop has no reduction */
} scratch;

/* Consecutive rows of one pivot's rectangle. */
typedef struct strip {
    int pivot;
    size_t row, rows;
    size_t place; /* its first row in the block */
} strip;

/* Strips with the same columns, within one tile. Small rectangles share a block, since
 * taller products run faster. */
typedef struct block {
    const sweep *s;
    const scratch *buffers;
    scalar *sums; /* the part's own */
    size_t tile, tile_width;
    size_t column, columns;
    size_t rows, strip_count;
    strip strips[STAIRCASE_ROWS];
    const void *entries[STAIRCASE_ROWS]; /* where each row starts, in the tensor */
} block;

scratch block_scratch(run *call, const sweep *s) PER_FIELD(block_scratch);

/* Makes the monomials of the tile that starts at this column. */
void block_open_tile(block *b, size_t first) PER_FIELD(block_open_tile);

/* Passes the tile's share of a pivot's rectangle through the block, and counts its entries.
 * Pivots must rise. */
size_t block_add_rectangle(block *b, int pivot) PER_FIELD(block_add_rectangle);

/* Finishes the tile's work, and adds its derivatives to the sums. */
void block_close_tile(block *b) PER_FIELD(block_close_tile);

#endif
