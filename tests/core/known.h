/* Problems with published or exact answers. */
#ifndef TESTS_KNOWN_H
#define TESTS_KNOWN_H

#include "tests/core/tensors.h"

/* A tensor whose best approximation of this rank has this value: the weight's
 * magnitude at rank 1, and the residual at higher ranks. */
typedef struct known_case {
    const char *name;
    sample (*make)(int dimension);
    int dimension, rank;
    double value;
    double accuracy; /* relative, of `value` as it is written */
} known_case;

/* Kofidis and Regalia; Nie and Wang; and the sparse examples of Khouja, Khalil and Mourrain. */
enum { RANK_ONE_CASES = 11, SPARSE_CASES = 6, KNOWN_CASES = RANK_ONE_CASES + SPARSE_CASES };
extern const known_case known_cases[KNOWN_CASES];

double known_value(const known_case *c, const waring_result *result);
bool known_is_reached(const known_case *c, const waring_result *result);

/* The shapes of the paper's planted experiment. */
enum { GRID_SHAPES = 14 };
extern const shape_case paper_grid[GRID_SHAPES];

sample kofidis_regalia(int dimension);

/* A real monomial, such as "xxy" or "xyz". */
sample monomial(const char *letters);

/* x^3 - 3xy^2: complex rank 2, real rank 3. */
sample harmonic_cubic(void);

/* 15(x+2y+3z)^5 + 15(x-2y+3z)^5 + 5(x-12y-3z)^5 + 3(x+12y-13z)^5 */
sample quintic_of_rank_four(void);

#endif
