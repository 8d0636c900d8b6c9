/* Terms to packed entries, a block of terms at a time. */
#include "entry.h"
#include "linear/matrix.h"
#include "tensor/products.h"

typedef struct expansion {
    run *call;
    int order;
    const waring_terms *terms;
    scalar *entries;
} expansion;

static void expand(void *argument)
{
    const expansion *e = argument;
    const waring_terms *terms = e->terms;
    size_t n = (size_t)terms->dimension;
    staircase stairs = staircase_create(e->call, e->order, terms->dimension, EXPAND_BLOCK, FIELD);
    point block = {0, RUN_NEW(e->call, double, EXPAND_BLOCK), matrix_new(e->call, n, EXPAND_BLOCK)};
    vector_zero(shape_count(&stairs.form, e->order), e->entries);
    for (size_t first = 0; first < terms->rank; first += EXPAND_BLOCK) {
        size_t count = min_size(EXPAND_BLOCK, terms->rank - first);
        block.rank = (int)count;
        vector_copy(n * count, (const scalar *)terms->vectors + n * first, block.vectors);
        for (size_t i = 0; i < count; i++) {
            block.weights[i] = terms->weights ? terms->weights[first + i] : 1;
        }
        products_add_model(e->call, &stairs, &block, e->entries);
    }
}

run_end BY_FIELD(expand_real, expand_complex)(run *call, int order, const waring_terms *terms,
                                              double *values)
{
    expansion e = {call, order, terms, (scalar *)values};
    return run_protected(call, expand, &e);
}
