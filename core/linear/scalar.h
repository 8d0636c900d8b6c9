/* The scalar type. A file that includes this is compiled twice: for the real
 * field, and with WARING_COMPLEX_BUILD for the complex one. */
#ifndef WARING_SCALAR_H
#define WARING_SCALAR_H

#include "waring.h"

#include <complex.h>
#include <float.h>
#include <math.h>
#include <string.h>

/* PER_FIELD(name), after a declaration, gives the two builds different symbols. */
#define REAL_FIELD(name) __asm__(#name "_real")
#define COMPLEX_FIELD(name) __asm__(#name "_complex")

#ifdef WARING_COMPLEX_BUILD
typedef double complex scalar;
typedef float complex single;
#define PER_FIELD(name) COMPLEX_FIELD(name)
#define FIELD WARING_COMPLEX
enum { IS_COMPLEX = 1, PARTS = 2, MULTIPLY_ADD_FLOPS = 8 };
#define conjugate(x) conj(x)
#define real_part(x) creal(x)
#define imaginary_part(x) cimag(x)
#define scalar_of(re, im) __builtin_complex((double)(re), (double)(im))
#else
typedef double scalar;
typedef float single;
#define PER_FIELD(name) REAL_FIELD(name)
#define FIELD WARING_REAL
enum { IS_COMPLEX = 0, PARTS = 1, MULTIPLY_ADD_FLOPS = 2 };
#define conjugate(x) (x)
#define real_part(x) (x)
#define imaginary_part(x) ((void)(x), 0.0)
#define scalar_of(re, im) ((void)(im), (double)(re))
#endif

/* Marks a hot loop: the loader picks the widest vectors that the processor has.
 * Sanitizers crash in that loader hook. ARM's vectors need no choice. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__) && !defined(__SANITIZE_ADDRESS__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

static inline double squared(scalar x)
{
    return IS_COMPLEX ? real_part(x) * real_part(x) + imaginary_part(x) * imaginary_part(x)
                      : real_part(x) * real_part(x);
}

/* |x|, for the scaled values inside the solver, whose squares do not overflow. */
static inline double magnitude(scalar x)
{
    return IS_COMPLEX ? sqrt(squared(x)) : fabs(real_part(x));
}

static inline scalar integer_power(scalar x, int exponent)
{
    scalar power = 1;
    for (; exponent > 0; exponent /= 2, x *= x) {
        if (exponent % 2) {
            power *= x;
        }
    }
    return power;
}

static inline int min_int(int a, int b)
{
    return a < b ? a : b;
}

static inline int max_int(int a, int b)
{
    return a > b ? a : b;
}

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

#endif
