#ifndef WARING_PENCIL_H
#define WARING_PENCIL_H

#include "linear/matrix.h"

/* The right eigenvectors of A^-1 B, destroying both. In the real field, a conjugate pair
 * comes as its real and imaginary parts. False, rather than a hang or NaN as LAPACK can give,
 * on a matrix that is not finite, a singular A, or failure to converge. */
bool pencil_eigenvectors(run *call, size_t n, scalar *a, scalar *b, scalar *vectors)
    PER_FIELD(pencil_eigenvectors);

#endif
