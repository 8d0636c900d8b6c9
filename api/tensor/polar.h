/* The orthogonal factor Q of B = Q H, where H is symmetric and positive definite. */
#ifndef API_POLAR_H
#define API_POLAR_H

#include "waring.h"

/* Replaces the nonsingular n x n matrix `b`, stored by columns, with Q. It is accurate whatever the
 * lengths of the columns, and polls between steps of at most n^3 flops. */
waring_status polar_factor(double *b, int n, waring_callback poll, void *context);

#endif
