/* One pass over the staircase, which serves every product of tensor/products.h. */
#ifndef WARING_SWEEP_H
#define WARING_SWEEP_H

#include "tensor/monomials.h"
#include "tensor/products.h"

typedef enum sweep_kind {
    SWEEP_NORM,
    SWEEP_NORM_AND_GRADIENT,
    SWEEP_WRITE_RESIDUAL,
    SWEEP_ADD_MODEL,
    SWEEP_CONTRACT,
    SWEEP_EVALUATE
} sweep_kind;

typedef struct sweep {
    sweep_kind kind;
    tensor t;
    size_t rank;
    const double *weights; /* NULL without a model */
    scalar *output;        /* for the kinds that write entries */

    /* sweep_run sets the rest. Zero vectors pad the rank to `count`, for alignment. */
    size_t count;
    monomials left, right;
    /* Derivatives: by the coordinates, the left tables and the right. */
    scalar *sums;
    size_t left_offset, right_offset, sums_size;
    double squares; /* ||R||^2 */
} sweep;

static inline bool sweep_has_gradient(const sweep *s)
{
    return s->kind == SWEEP_NORM_AND_GRADIENT || s->kind == SWEEP_CONTRACT;
}

static inline bool sweep_has_sums(const sweep *s)
{
    return sweep_has_gradient(s) || s->kind == SWEEP_EVALUATE;
}

/* Its tables and sums stay allocated. */
void sweep_run(run *call, sweep *s, const scalar *vectors) PER_FIELD(sweep_run);

#endif
