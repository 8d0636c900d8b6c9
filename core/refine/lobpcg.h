#ifndef WARING_LOBPCG_H
#define WARING_LOBPCG_H

#include "refine/step.h"

typedef struct eigen_estimate {
    double value; /* never below the true one, but for rounding */
    bool settled;
} eigen_estimate;

/* The smallest eigenvalue of a positive semidefinite map, by Knyazev's LOBPCG, from
 * the guess x, which is improved in place. It stops early below `negligible`. */
eigen_estimate lobpcg_smallest(run *call, const linear_map *h, double *x, int max_products,
                               double negligible);

/* The same for a matrix, by its lower triangle, with its own inverse as the preconditioner. */
eigen_estimate lobpcg_smallest_dense(run *call, size_t size, const double *matrix, double *x,
                                     int max_products);

#endif
