/* Seeded random numbers: SplitMix64 (Steele, Lea and Flood). */
#ifndef WARING_RNG_H
#define WARING_RNG_H

#include <math.h>
#include <stdint.h>

typedef struct rng {
    uint64_t state;
} rng;

static inline uint64_t rng_bits(rng *source)
{
    uint64_t z = source->state += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

static inline int rng_below(rng *source, int bound)
{
    return (int)(rng_bits(source) % (uint64_t)bound);
}

/* Uniform on [-1, 1). */
static inline double rng_uniform(rng *source)
{
    return (double)(int64_t)(rng_bits(source) >> 11) * 0x1p-52 - 1;
}

/* Marsaglia's polar method. */
static inline double rng_normal(rng *source)
{
    for (;;) {
        double x = rng_uniform(source);
        double y = rng_uniform(source);
        double square = x * x + y * y;
        if (square > 0 && square < 1) {
            return x * sqrt(-2 * log(square) / square);
        }
    }
}

#endif
