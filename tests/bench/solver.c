/* The library's speed, as ratios to GEMM in the same run. */
#include "tests/bench/products.h"
#include "tests/bench/targets.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

enum { MOST_INSTANCES = 1001 };

/* The median solve_seconds over planted instances, each the least of three timings. */
static double median_seconds(shape_case c, int instances, int threads, int *solved)
{
    static double seconds[MOST_INSTANCES];
    *solved = 0;
    for (int k = 0; k < instances; k++) {
        sample s = sample_planted(c, 0.01, (uint64_t)k);
        waring_settings settings = settings_for_rank(c.rank);
        settings.threads = threads;
        seconds[k] = INFINITY;
        for (int timing = 0; timing < 3; timing++) {
            waring_result *result = sample_solve(&s, &settings);
            seconds[k] = fmin(seconds[k], result->solve_seconds);
            *solved += timing == 0 && result->residual <= 0.01;
            waring_result_free(result);
        }
        sample_free(&s);
    }
    return median(seconds, instances);
}

static void time_against_dgemm(shape_case c, int instances, double limit)
{
    double dgemm = gemm_seconds(WARING_REAL);
    int solved = 0;
    double seconds = median_seconds(c, instances, 1, &solved);
    target(seconds < limit * dgemm && solved == instances,
           "%s, %d of %d solved: median %.3g ms, %.3g of a dgemm of %.1f ms (target: under %.3g)",
           shape_name(c), solved, instances, 1e3 * seconds, seconds / dgemm, 1e3 * dgemm, limit);
}

/* The machine's speed drifts, so the two are timed in turns. */
static void rate_of_products(shape_case c)
{
    enum { TURNS = 3 };
    double multiply_adds = 3.0 * (double)waring_packed_length(c.order, c.dimension) * c.rank;
    double shares[TURNS];
    for (int k = 0; k < TURNS; k++) {
        double gemm = gemm_seconds(c.field);
        double seconds =
            c.field == WARING_REAL ? product_seconds_real(c) : product_seconds_complex(c);
        shares[k] = (multiply_adds / seconds) / (1e9 / gemm);
    }
    double share = median(shares, TURNS);
    target(share >= 0.6, "%s products: %.0f%% of the GEMM rate (target: 60%%)", shape_name(c),
           100 * share);
}

typedef struct timed_solve {
    const sample *tensor;
    waring_settings settings;
    double least_seconds, residual;
} timed_solve;

static void *time_solve(void *context)
{
    timed_solve *t = context;
    waring_result *result = sample_solve(t->tensor, &t->settings);
    t->least_seconds = fmin(t->least_seconds, result->solve_seconds);
    t->residual = result->residual;
    waring_result_free(result);
    return NULL;
}

static double seconds_side_by_side(timed_solve first, timed_solve second)
{
    pthread_t thread;
    double start = seconds_now();
    if (pthread_create(&thread, NULL, time_solve, &second) != 0) {
        return NAN;
    }
    time_solve(&first);
    pthread_join(thread, NULL);
    return seconds_now() - start;
}

/* Two separate solves at once show what the machine's second core is worth just then. */
static void gain_from_two_threads(shape_case c)
{
    enum { TURNS = 9 };
    sample s = sample_planted(c, 0.01, 1);
    timed_solve one = {&s, settings_for_rank(c.rank), .least_seconds = INFINITY};
    timed_solve two = one;
    two.settings.threads = 2;
    double pair = INFINITY;
    for (int k = 0; k < TURNS; k++) {
        time_solve(&one);
        time_solve(&two);
        pair = fmin(pair, seconds_side_by_side(one, one));
    }
    target(
        one.least_seconds >= 1.6 * two.least_seconds && one.residual == two.residual,
        "%s: %.2f s on one thread, %.2f s on two, %s residual; %.2f times faster, where separate "
        "solves gain %.2f (target: 1.6)",
        shape_name(c), one.least_seconds, two.least_seconds,
        one.residual == two.residual ? "the same" : "ANOTHER",
        one.least_seconds / two.least_seconds, 2 * one.least_seconds / pair);
    sample_free(&s);
}

int main(void)
{
    time_against_dgemm((shape_case){5, 15, 20, WARING_COMPLEX}, 9, 2);
    time_against_dgemm((shape_case){4, 3, 3, WARING_REAL}, MOST_INSTANCES, 1.0 / 500);
    for (waring_field field = WARING_REAL; field <= WARING_COMPLEX; field++) {
        rate_of_products((shape_case){3, 200, 100, field});
        rate_of_products((shape_case){4, 40, 200, field});
        rate_of_products((shape_case){4, 80, 40, field});
    }
    gain_from_two_threads((shape_case){4, 70, 300, WARING_REAL});
    gain_from_two_threads((shape_case){3, 300, 100, WARING_REAL});
    return targets_status();
}
