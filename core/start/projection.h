/* The objective of the subspace start: f(x) = ||U* x^k||^2, the part of the unit
 * tensor x^k that lies in a subspace. It is at most 1. */
#ifndef WARING_PROJECTION_H
#define WARING_PROJECTION_H

#include "start/ascent.h"

typedef struct projection {
    const problem *p;
    int degree;
    size_t rows, width;
    const double *roots; /* of the monomials' multiplicities */
    /* conj(U), times the roots. Refinement finishes the job, so single precision
     * will do here, at twice the speed. */
    single *basis;
} projection;

/* With room for a basis of this width. */
projection projection_create(const problem *p, int degree, size_t width)
    PER_FIELD(projection_create);

void projection_set_basis(projection *onto, size_t width, const scalar *basis)
    PER_FIELD(projection_set_basis);

objective projection_objective(projection *onto, double tolerance, int max_steps)
    PER_FIELD(projection_objective);

/* coordinates (width x count) = U* x^k, for each vector x. */
void projection_coordinates(const projection *onto, int count, const scalar *vectors,
                            scalar *coordinates) PER_FIELD(projection_coordinates);

#endif
