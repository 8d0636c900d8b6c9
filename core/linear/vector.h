/* Operations on contiguous vectors. */
#ifndef WARING_VECTOR_H
#define WARING_VECTOR_H

#include "linear/scalar.h"
#include "run/rng.h"

/* x* y */
scalar vector_dot(size_t n, const scalar *x, const scalar *y) PER_FIELD(vector_dot);

/* y += a x */
void vector_add(size_t n, scalar a, const scalar *x, scalar *y) PER_FIELD(vector_add);

/* y = a x + b y */
void vector_combine(size_t n, scalar a, const scalar *x, scalar b, scalar *y)
    PER_FIELD(vector_combine);

void vector_scale(size_t n, scalar a, scalar *x) PER_FIELD(vector_scale);
double vector_norm(size_t n, const scalar *x) PER_FIELD(vector_norm);

/* Returns the norm that x had. A zero or non-finite x becomes the first unit vector. */
double vector_normalize(size_t n, scalar *x) PER_FIELD(vector_normalize);

bool vector_is_finite(size_t n, const scalar *x) PER_FIELD(vector_is_finite);

/* Uniform on the unit sphere. */
void vector_random_unit(rng *source, size_t n, scalar *x) PER_FIELD(vector_random_unit);

/* x += size * uniform noise, which is far cheaper than Gaussian. */
void vector_perturb(rng *source, size_t n, double size, scalar *x) PER_FIELD(vector_perturb);

static inline void vector_copy(size_t n, const scalar *from, scalar *to)
{
    memcpy(to, from, n * sizeof *to);
}

static inline void vector_zero(size_t n, scalar *x)
{
    memset(x, 0, n * sizeof *x);
}

#endif
