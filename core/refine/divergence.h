/* When terms count as diverging. A best approximation need not exist: the residual can
 * approach its infimum as some terms grow without bound and cancel. The measure of that
 * is gram_cancellation. */
#ifndef WARING_DIVERGENCE_H
#define WARING_DIVERGENCE_H

#include <stdbool.h>

/* From here, terms must come to rest before they count as converged. */
#define SUSPECT_CANCELLATION 10.0

/* From here, rounding in the terms hides whether they still grow. */
#define HOPELESS_CANCELLATION 1e4

/* Along a valley with this condition number, rest proves nothing. */
#define FLAT_CONDITION 1e6

/* An unknown condition number (NaN) counts as flat. */
static inline bool divergence_is_evident(double cancellation, double condition)
{
    return cancellation >= SUSPECT_CANCELLATION && !(condition < FLAT_CONDITION);
}

#endif
