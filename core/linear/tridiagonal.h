#ifndef WARING_TRIDIAGONAL_H
#define WARING_TRIDIAGONAL_H

#include "run/run.h"

/* The eigenvectors (n x n) of a real symmetric tridiagonal matrix. Its diagonal becomes the
 * rising eigenvalues, and the entries beside that are destroyed. False on failure to converge.
 * The matrix should be of about unit size: entries below 1e-31 count as zero. */
bool tridiagonal_eigen(run *call, size_t n, double *diagonal, double *beside, double *vectors);

#endif
