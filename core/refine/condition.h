#ifndef WARING_CONDITION_H
#define WARING_CONDITION_H

#include "refine/problem.h"

/* Breiding and Vannieuwenhoven's condition number of a decomposition: the smallest
 * eigenvalue of the Gauss-Newton operator, to the power -1/2. INFINITY where that
 * eigenvalue is lost in rounding. A large problem gets an estimate from below, for
 * about `budget` flops. */
double condition_number(const problem *p, const point *terms, double budget)
    PER_FIELD(condition_number);

#endif
