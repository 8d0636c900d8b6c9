/* The leading singular values and left singular vectors of a dense matrix. */
#ifndef WARING_LEADING_H
#define WARING_LEADING_H

#include "linear/matrix.h"
#include "linear/resolution.h"

typedef struct spectrum {
    size_t rows, columns; /* of the matrix */
    int count;            /* singular values known; 0 on failure */
    double *values;       /* falling */
    bool complete;        /* all of them, up to rounding; if not, they are estimates */
    double norm;          /* the matrix's Frobenius norm */
    int width;            /* columns of the basis: as asked, less those lost in rounding */
    scalar *basis;        /* rows x width, orthonormal */
} spectrum;

/* Finds at least `wanted` + 1 values where the matrix has them. */
spectrum spectrum_leading(run *call, size_t rows, size_t columns, const scalar *a, double norm,
                          int wanted) PER_FIELD(spectrum_leading);

/* Like spectrum_leading, but if a first sketch shows a wide gap after `wanted`
 * values, it stops there, with the basis and no values. */
spectrum spectrum_range(run *call, size_t rows, size_t columns, const scalar *a, double norm,
                        int wanted) PER_FIELD(spectrum_range);

/* A roughly orthonormal basis near the leading `width` left vectors: far cheaper than the
 * above, and as good where a gap follows them. */
scalar *spectrum_span(run *call, size_t rows, size_t columns, const scalar *a, size_t width)
    PER_FIELD(spectrum_span);

/* Moves the values, and the basis or else forgets it, to arrays that outlive the matrix. */
void spectrum_move(spectrum *found, double *values, scalar *basis) PER_FIELD(spectrum_move);

/* The norm of the values after the first `rank`: the matrix's distance from that rank. */
double spectrum_tail(const spectrum *found, int rank) PER_FIELD(spectrum_tail);

/* A number that the tail certainly reaches, allowing for rounding; 0 unless complete. */
double spectrum_tail_bound(const spectrum *found, int rank) PER_FIELD(spectrum_tail_bound);

#endif
