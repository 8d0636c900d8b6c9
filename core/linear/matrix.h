/* Dense matrices. Large operations are cut into pieces, which spreads them over
 * threads and lets a cancel take hold between pieces. */
#ifndef WARING_MATRIX_H
#define WARING_MATRIX_H

#include "linear/blas.h"
#include "linear/vector.h"
#include "run/run.h"

/* Uninitialised. OpenBLAS's complex kernels read up to a column past an array,
 * so complex matrices get a spare one. */
static inline scalar *matrix_new(run *call, size_t rows, size_t columns)
{
    return run_allocate(call, columns + IS_COMPLEX, rows * sizeof(scalar));
}

/* Rounds a count of scalars up, so that every thread's scratch is aligned alike. */
static inline size_t matrix_aligned(size_t count)
{
    return (count + 7) / 8 * 8;
}

static inline void matrix_identity(size_t n, scalar *a)
{
    vector_zero(n * n, a);
    for (size_t k = 0; k < n; k++) {
        a[k * (n + 1)] = 1;
    }
}

/* C (m x n, contiguous) = A B + beta C, with inner dimension k. */
void matrix_multiply(run *call, size_t m, size_t n, size_t k, factor a, factor b, scalar beta,
                     scalar *c) PER_FIELD(matrix_multiply);

/* The lower triangle of A A*, where A, as read (plain or adjoint), is n x k. */
void matrix_gram(run *call, size_t n, size_t k, factor a, scalar *gram) PER_FIELD(matrix_gram);

/* B (columns x rows) = the transpose of A, conjugated if asked. */
void matrix_transpose(size_t rows, size_t columns, const scalar *a, bool conjugated, scalar *b)
    PER_FIELD(matrix_transpose);

/* Overwrites A's lower triangle with L, A = L L*. False if A is not positive definite. */
bool matrix_cholesky(run *call, size_t n, scalar *a) PER_FIELD(matrix_cholesky);

/* The factor of A + shift I, with the shift raised tenfold until one exists.
 * Returns the shift used, or NaN (and the identity) if A is not finite. */
double matrix_shifted_cholesky(run *call, size_t n, const scalar *a, double shift, scalar *l)
    PER_FIELD(matrix_shifted_cholesky);

/* B (n x columns) = (L L*)^-1 B */
void matrix_cholesky_solve(run *call, size_t n, const scalar *l, size_t columns, scalar *b)
    PER_FIELD(matrix_cholesky_solve);

/* inverse = (L L*)^-1, both triangles. */
void matrix_cholesky_inverse(run *call, size_t n, const scalar *l, scalar *inverse)
    PER_FIELD(matrix_cholesky_inverse);

/* Makes the columns orthonormal to about `tolerance`, keeping the span of every
 * leading set. If given, lengths[j] gets column j's distance from the earlier ones. */
void matrix_orthonormalize(run *call, size_t rows, size_t columns, scalar *a, double tolerance,
                           double *lengths) PER_FIELD(matrix_orthonormalize);

#endif
