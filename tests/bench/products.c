/* Times the staircase products. It reaches inside the library, so is built for each field. */
#include "tests/bench/products.h"

#include "linear/matrix.h"
#include "tensor/products.h"
#include "tests/bench/targets.h"

double BY_FIELD(product_seconds_real, product_seconds_complex)(shape_case c)
{
    enum { TIMINGS = 15 };
    sample s = sample_planted(c, 0.01, 1);
    waring_settings settings = waring_default_settings();
    run call;
    run_open(&call, &settings);
    staircase stairs = staircase_create(&call, c.order, c.dimension, c.rank, FIELD);
    size_t n = (size_t)c.dimension;
    size_t rank = (size_t)c.rank;
    point model = {c.rank, RUN_NEW(&call, double, rank), matrix_new(&call, n, rank)};
    scalar *contractions = matrix_new(&call, n, rank);
    for (size_t i = 0; i < rank; i++) {
        model.weights[i] = 1;
        vector_random_unit(&call.random, n, model.vectors + i * n);
    }
    double least = INFINITY;
    for (int k = 0; k < TIMINGS; k++) {
        double start = seconds_now();
        products_residual(&call, (tensor){&stairs, (scalar *)s.values, 1}, &model, contractions);
        least = fmin(least, seconds_now() - start);
    }
    run_close(&call);
    sample_free(&s);
    return least;
}
