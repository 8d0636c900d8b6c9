/* How often default settings give the best answer. An argument shifts every seed. */
#include "tests/bench/targets.h"
#include "tests/core/known.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static int first_seed;
static int claims, false_claims; /* of convergence */

/* Solves, and holds a claim of convergence against a gradient computed from the definition. */
static waring_result *solve(const sample *s, int rank, int seed)
{
    waring_settings settings = settings_for_rank(rank);
    settings.seed = first_seed + seed;
    waring_result *result = sample_solve(s, &settings);
    size_t entries = waring_packed_length(s->tensor.order, s->tensor.dimension);
    if (result->converged && (double)entries * result->rank * result->rank < 1e6) {
        double allowed = 1e-6 * result->residual + 1e-13 * waring_tensor_norm(&s->tensor);
        claims++;
        double gradient = sample_gradient_norm(s, result);
        if (gradient > allowed) {
            false_claims++;
            printf("At (%d,%d,%d), stop_reason %s: a gradient of %.3g, where %.3g is allowed.\n",
                   s->tensor.order, s->tensor.dimension, result->rank,
                   waring_stop_reason_name(result->stop_reason), gradient, allowed);
            fflush(stdout);
        }
    }
    return result;
}

typedef struct score {
    int runs, solved;
    double starts[100], seconds[100];
} score;

static void count(score *total, waring_result *result, bool solved)
{
    total->starts[total->runs] = result->starts;
    total->seconds[total->runs++] = result->solve_seconds;
    total->solved += solved;
    waring_result_free(result);
}

static void report(const char *name, int rank, score *total, int needed)
{
    target(total->solved >= needed,
           "%-30s rank %3d: %2d of %d (needs %d), median %3.0f starts, %.3f s", name, rank,
           total->solved, total->runs, needed, median(total->starts, total->runs),
           median(total->seconds, total->runs));
}

static void published_values(void)
{
    for (const known_case *c = known_cases; c < known_cases + KNOWN_CASES; c++) {
        sample s = c->make(c->dimension);
        score total = {0};
        for (int seed = 0; seed < 20; seed++) {
            waring_result *result = solve(&s, c->rank, seed);
            count(&total, result, known_is_reached(c, result));
        }
        report(c->name, c->rank, &total, 20);
        sample_free(&s);
    }
}

static void scaled_weights(int rank, int spread)
{
    const char *names[] = {"weights to 10", "weights to 100", "weights to 1000"};
    score total = {0};
    for (int seed = 0; seed < 20; seed++) {
        sample s = sample_scaled_weights(rank, spread, 1e-5, (uint64_t)first_seed + seed);
        waring_result *result = solve(&s, rank, seed);
        count(&total, result, result->residual <= 1e-5);
        sample_free(&s);
    }
    report(names[spread - 1], rank, &total, 19);
}

static void beyond_smd(shape_case c, int needed)
{
    score total = {0};
    for (int seed = 0; seed < 10; seed++) {
        sample s = sample_planted(c, 0.01, (uint64_t)first_seed + seed);
        waring_result *result = solve(&s, c.rank, seed);
        count(&total, result, result->residual <= 0.01);
        sample_free(&s);
    }
    report(shape_name(c), c.rank, &total, needed);
}

static void rank_detection(void)
{
    enum { RUNS = 30 };
    const double noises[] = {1e-2, 1e-4, 1e-6};
    int found = 0;
    for (const shape_case *c = paper_grid; c < paper_grid + GRID_SHAPES; c++) {
        for (int seed = 0; seed < RUNS; seed++) {
            sample s = sample_planted(*c, noises[seed % 3], (uint64_t)first_seed + seed);
            waring_result *result = solve(&s, WARING_AUTO, seed);
            found += result->rank == c->rank;
            waring_result_free(result);
            sample_free(&s);
        }
    }
    target(found >= 0.95 * RUNS * GRID_SHAPES,
           "rank auto on the paper's grid: %d of %d (needs 95%%)", found, RUNS * GRID_SHAPES);
}

int main(int argc, char **argv)
{
    first_seed = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 0;
    published_values();
    for (int k = 0; k < 6; k++) {
        scaled_weights(k < 3 ? 5 : 10, 1 + k % 3);
    }
    beyond_smd((shape_case){4, 30, 100, WARING_REAL}, 10);
    beyond_smd((shape_case){4, 40, 200, WARING_REAL}, 10);
    beyond_smd((shape_case){6, 8, 60, WARING_REAL}, 10);
    beyond_smd((shape_case){4, 12, 30, WARING_COMPLEX}, 10);
    beyond_smd((shape_case){4, 12, 40, WARING_REAL}, 9);
    beyond_smd((shape_case){3, 30, 45, WARING_REAL}, 9);
    rank_detection();
    target(false_claims == 0, "converged away from a stationary point: %d of %d checked",
           false_claims, claims);
    return targets_status();
}
