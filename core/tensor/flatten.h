/* Flattenings: the tensor as a matrix, with monomials of two degrees as its sides. */
#ifndef WARING_FLATTEN_H
#define WARING_FLATTEN_H

#include "tensor/products.h"

/* The entries that hold the sorted tuple `index`, as a packed tensor of order
 * `order` - `size`. The order may be below the shape's. */
void flatten_slice(const shape *form, int order, const scalar *entries, const int *index, int size,
                   scalar *slice) PER_FIELD(flatten_slice);

/* The flattening with rows of this degree. Both sides are scaled by the square
 * roots of their multiplicities, so it has the full one's norm and singular values. */
scalar *flatten(run *call, tensor t, int row_degree) PER_FIELD(flatten);

/* T contracted with each conj(v_i) in d-2 modes: packed symmetric matrices, one a column. */
void flatten_contract_to_matrices(run *call, tensor t, int count, const scalar *vectors,
                                  scalar *matrices) PER_FIELD(flatten_contract_to_matrices);

#endif
