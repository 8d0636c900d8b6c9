#ifndef WARING_SCHUR_H
#define WARING_SCHUR_H

#include "linear/matrix.h"

/* Overwrites the Hessenberg matrix H with its Schur form T, and sets Z so that H = Z T Z*.
 * False on failure to converge. */
bool schur_decompose(run *call, size_t n, scalar *h, scalar *z) PER_FIELD(schur_decompose);

#endif
