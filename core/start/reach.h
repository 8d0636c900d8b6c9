/* What a shape allows: the ranks that each start reaches, and through which flattening. */
#ifndef WARING_REACH_H
#define WARING_REACH_H

#include "waring.h"

/* Whether this start works from a flattening: SMD and the subspace start. At order 2 both are
 * the eigendecomposition, which is the exact answer. */
static inline bool reach_is_algebraic(waring_init init)
{
    return init == WARING_INIT_SMD || init == WARING_INIT_SUBSPACE;
}

/* The highest rank that this start can produce; INT_MAX for those without a limit. */
int reach_limit(waring_init init, int order, int dimension);

/* The degree of the rows of the flattening that SMD or the subspace start uses. */
int reach_degree(waring_init init, int order, int dimension, int rank);

/* Whether a flattening is small enough, beside the tensor, to be chosen unasked. */
bool reach_is_affordable(int order, int dimension, int degree);

/* The row degree of the most nearly square flattening that is affordable. */
int reach_squarest_degree(int order, int dimension);

/* The rank of almost every complex tensor of this shape (Alexander and Hirschowitz). */
int reach_generic_rank(int order, int dimension);

/* Whether a general tensor of this rank has just one decomposition
 * (Chiantini, Ottaviani and Vannieuwenhoven; Galuppi and Mella). */
bool reach_is_identifiable(int order, int dimension, int rank);

/* The most terms that a solve with these settings will hold. */
int reach_capacity(int order, int dimension, const waring_settings *settings);

#endif
