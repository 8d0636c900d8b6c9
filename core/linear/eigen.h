/* Hermitian eigenvalue problems. Each returns false, rather than hang or give NaN as
 * LAPACK can, on a matrix that is not finite or on failure to converge. */
#ifndef WARING_EIGEN_H
#define WARING_EIGEN_H

#include "linear/matrix.h"

/* The rising eigenvalues of a Hermitian A, given by its lower triangle (the upper
 * must be finite). A, from matrix_new, is overwritten: with the eigenvectors, if asked.
 * Without them it cannot be cancelled, so is for small matrices. */
bool eigen_hermitian(run *call, size_t n, scalar *a, double *values, bool vectors)
    PER_FIELD(eigen_hermitian);

/* The real build of the same, for both fields to call. */
bool eigen_symmetric(run *call, size_t n, double *a, double *values, bool vectors)
    REAL_FIELD(eigen_symmetric);

#endif
