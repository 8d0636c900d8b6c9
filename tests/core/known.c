#include "tests/core/known.h"

#include <math.h>
#include <string.h>

sample kofidis_regalia(int dimension)
{
    static const double entries[] = {0.2883, -0.0031, 0.1973, -0.2485, -0.2939,
                                     0.3847, 0.2972,  0.1862, 0.0919,  -0.3619,
                                     0.1241, -0.3420, 0.2127, 0.2727,  -0.3054};
    sample s = sample_zero(4, dimension, WARING_REAL);
    memcpy(s.values, entries, sizeof entries);
    return s;
}

/* Each entry is the sum of (-1)^i f(i) over its indices, counted from 1. */
static sample alternating_sum(int order, int dimension, double (*f)(double))
{
    sample s = sample_zero(order, dimension, WARING_REAL);
    int index[WARING_MAX_ORDER] = {0};
    size_t at = 0;
    do {
        for (int k = 0; k < order; k++) {
            s.values[at] += (index[k] % 2 ? 1 : -1) * f(index[k] + 1);
        }
        at++;
    } while (waring_index_next(order, dimension, index));
    return s;
}

static double reciprocal(double x)
{
    return 1 / x;
}

static sample nie_wang_cubic(int dimension)
{
    return alternating_sum(3, dimension, reciprocal);
}

static sample nie_wang_quintic(int dimension)
{
    return alternating_sum(5, dimension, log);
}

/* Adds cube x_k^3 + square x_k^2 (x_1 + ... + x_n). */
static void add_sparse_terms(sample *s, int k, double complex cube, double complex square)
{
    sample_add_coefficient(s, (int[]){k, k, k}, cube);
    for (int j = 0; j < s->tensor.dimension; j++) {
        sample_add_coefficient(s, (int[]){j < k ? j : k, k, j < k ? k : j}, square);
    }
}

static sample sparse_real(int dimension)
{
    sample s = sample_zero(3, dimension, WARING_REAL);
    for (int k = 1; k <= dimension; k++) {
        add_sparse_terms(&s, k - 1, k * k, 1);
    }
    return s;
}

static sample sparse_complex(int dimension)
{
    sample s = sample_zero(3, dimension, WARING_COMPLEX);
    for (int k = 1; k <= dimension; k++) {
        add_sparse_terms(&s, k - 1, cexp(sqrt(k) + (double)k * k * I), k / 10.0 * I);
    }
    return s;
}

const known_case known_cases[KNOWN_CASES] = {
    {"Kofidis-Regalia", kofidis_regalia, 3, 1, 1.0954, 5e-5},
    {"Nie-Wang, order 3", nie_wang_cubic, 10, 1, 17.800232, 1e-7},
    {"Nie-Wang, order 3", nie_wang_cubic, 20, 1, 34.158928, 1e-7},
    {"Nie-Wang, order 3", nie_wang_cubic, 30, 1, 50.137636, 1e-7},
    {"Nie-Wang, order 3", nie_wang_cubic, 40, 1, 65.925550, 1e-7},
    {"Nie-Wang, order 3", nie_wang_cubic, 50, 1, 81.593423, 1e-7},
    {"Nie-Wang, order 5", nie_wang_quintic, 5, 1, 110.00829, 1e-7},
    {"Nie-Wang, order 5", nie_wang_quintic, 10, 1, 883.28494, 1e-7},
    {"Nie-Wang, order 5", nie_wang_quintic, 15, 1, 2696.5706, 1e-7},
    {"Nie-Wang, order 5", nie_wang_quintic, 20, 1, 6236.7158, 1e-7},
    {"Nie-Wang, order 5", nie_wang_quintic, 25, 1, 11503.927, 1e-7},
    {"sparse, real", sparse_real, 10, 3, 70.5970, 1e-6},
    {"sparse, real", sparse_real, 10, 5, 33.3002, 2e-6},
    {"sparse, real", sparse_real, 10, 10, 0.883512, 1e-6},
    {"sparse, complex", sparse_complex, 10, 3, 22.4027, 3e-6},
    {"sparse, complex", sparse_complex, 10, 5, 14.0824, 4e-6},
    {"sparse, complex", sparse_complex, 10, 10, 0.16221, 3.1e-5}};

double known_value(const known_case *c, const waring_result *result)
{
    return c->rank == 1 ? fabs(result->weights[0]) : result->residual;
}

bool known_is_reached(const known_case *c, const waring_result *result)
{
    return result->converged && fabs(known_value(c, result) / c->value - 1) <= c->accuracy;
}

const shape_case paper_grid[GRID_SHAPES] = {
    {4, 10, 1, WARING_REAL},    {4, 10, 2, WARING_REAL},    {4, 10, 3, WARING_REAL},
    {4, 10, 4, WARING_REAL},    {4, 10, 5, WARING_REAL},    {4, 10, 1, WARING_COMPLEX},
    {4, 10, 2, WARING_COMPLEX}, {4, 10, 3, WARING_COMPLEX}, {4, 10, 4, WARING_COMPLEX},
    {4, 10, 5, WARING_COMPLEX}, {5, 4, 10, WARING_COMPLEX}, {5, 15, 20, WARING_COMPLEX},
    {6, 5, 12, WARING_COMPLEX}, {7, 8, 15, WARING_COMPLEX}};

sample monomial(const char *letters)
{
    int order = (int)strlen(letters);
    int index[WARING_MAX_ORDER] = {0};
    for (int k = 0; k < order; k++) {
        index[k] = letters[k] - 'x';
    }
    sample s = sample_zero(order, letters[order - 1] - 'x' + 1, WARING_REAL);
    sample_add_coefficient(&s, index, 1);
    return s;
}

sample harmonic_cubic(void)
{
    sample s = sample_zero(3, 2, WARING_REAL);
    sample_add_coefficient(&s, (int[]){0, 0, 0}, 1);
    sample_add_coefficient(&s, (int[]){0, 1, 1}, -3);
    return s;
}

sample quintic_of_rank_four(void)
{
    static const double weights[] = {15, 15, 5, 3};
    static const double vectors[] = {1, 2, 3, 1, -2, 3, 1, -12, -3, 1, 12, -13};
    sample s = sample_zero(5, 3, WARING_REAL);
    waring_expand(5, &(waring_terms){4, 3, WARING_REAL, weights, vectors}, s.values, NULL, NULL,
                  NULL);
    return s;
}
