#ifndef BENCH_PRODUCTS_H
#define BENCH_PRODUCTS_H

#include "tests/core/tensors.h"

/* The least time of one cost and gradient, monomial tables included. */
double product_seconds_real(shape_case c);
double product_seconds_complex(shape_case c);

#endif
