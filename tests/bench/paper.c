/* The four experiments of Khouja, Khalil and Mourrain, "Riemannian Newton optimization
 * methods for the symmetric tensor approximation problem", as Markdown tables. */
#include "tests/bench/targets.h"
#include "tests/core/known.h"

#include <math.h>
#include <stdio.h>

enum { METHODS = 3, MOST_RUNS = 50 };
static const waring_method methods[METHODS] = {WARING_METHOD_RNE, WARING_METHOD_RGN,
                                               WARING_METHOD_AUTO};

/* `rne` and `rgn` are the paper's algorithm, and `auto` is our defaults. */
static waring_settings settings_of(int method, int rank, int seed)
{
    waring_settings settings = methods[method] == WARING_METHOD_AUTO
                                   ? settings_for_rank(rank)
                                   : settings_as_in_paper(rank, methods[method]);
    settings.seed = seed;
    return settings;
}

typedef struct runs {
    int count;
    double values[MOST_RUNS], iterations[MOST_RUNS], milliseconds[MOST_RUNS];
} runs;

static void add_run(runs *all, waring_result *result, double value)
{
    all->values[all->count] = value;
    all->iterations[all->count] = result->iterations;
    all->milliseconds[all->count++] = 1e3 * result->solve_seconds;
    waring_result_free(result);
}

static void print_cost(runs *all)
{
    printf("; %.0f; %.3g |", median(all->iterations, all->count),
           median(all->milliseconds, all->count));
}

static void print_heading(const char *title, const char *columns, const char *rule)
{
    printf("\n%s; median iterations; median ms\n\n| %s | rne | rgn | auto |\n|%s|---|---|---|\n",
           title, columns, rule);
}

static void known_tensors(int first, int end, int seeds)
{
    for (const known_case *c = known_cases + first; c < known_cases + end; c++) {
        sample s = c->make(c->dimension);
        printf("| %s | %d | %d |", c->name, c->dimension, c->rank);
        for (int method = 0; method < METHODS; method++) {
            runs all = {0};
            for (int seed = 0; seed < seeds; seed++) {
                waring_settings settings = settings_of(method, c->rank, seed);
                waring_result *result = sample_solve(&s, &settings);
                add_run(&all, result, known_value(c, result));
            }
            double middle = median(all.values, seeds);
            if (c->rank == 1) {
                printf(" %.7g", middle);
            } else {
                printf(" %.4g, %.4g, %.4g", all.values[0], middle, all.values[seeds - 1]);
            }
            print_cost(&all);
        }
        printf("\n");
        sample_free(&s);
    }
}

static void planted_cell(shape_case c, double noise, int method)
{
    enum { INSTANCES = 20 };
    runs all = {0};
    int solved = 0;
    for (int seed = 0; seed < INSTANCES; seed++) {
        sample s = sample_planted(c, noise, (uint64_t)seed);
        waring_settings settings = settings_of(method, c.rank, seed);
        waring_result *result = sample_solve(&s, &settings);
        solved += result->residual <= noise;
        add_run(&all, result, sample_error(&s, result) / noise);
        sample_free(&s);
    }
    printf(" %d, %.3f", solved, median(all.values, INSTANCES));
    print_cost(&all);
}

static void planted(void)
{
    const double noises[] = {1, 1e-1, 1e-2, 1e-4, 1e-6};
    for (const shape_case *c = paper_grid; c < paper_grid + GRID_SHAPES; c++) {
        for (int k = 0; k < 5; k++) {
            printf("| %s | %g |", shape_name(*c), noises[k]);
            for (int method = 0; method < METHODS; method++) {
                planted_cell(*c, noises[k], method);
            }
            printf("\n");
        }
    }
}

/* Here the paper starts at random, and does not say in which field. */
static void scaled_weights(waring_field field, int rank, int spread)
{
    enum { INSTANCES = 20 };
    printf("| %s | %d | %d |", waring_field_name(field), rank, spread);
    for (int method = 0; method < METHODS; method++) {
        runs all = {0};
        int solved = 0;
        for (int seed = 0; seed < INSTANCES; seed++) {
            sample s = sample_scaled_weights(rank, spread, 1e-5, (uint64_t)seed);
            waring_settings settings = settings_of(method, rank, seed);
            settings.field = field;
            settings.init = settings.starts == 1 ? WARING_INIT_RANDOM : WARING_INIT_AUTO;
            waring_result *result = sample_solve(&s, &settings);
            solved += result->residual <= 1e-5;
            add_run(&all, result, 0);
            sample_free(&s);
        }
        printf(" %d", solved);
        print_cost(&all);
    }
    printf("\n");
}

int main(void)
{
    printf("A 1000 x 1000 dgemm takes %.1f ms.\n", 1e3 * gemm_seconds(WARING_REAL));
    print_heading("Best rank 1: |w|", "Tensor | n | r", "---|---|---");
    known_tensors(1, RANK_ONE_CASES, 5);
    print_heading("Sparse examples, 50 seeds: least, median and worst residual", "Tensor | n | r",
                  "---|---|---");
    known_tensors(RANK_ONE_CASES, KNOWN_CASES, 50);
    print_heading("Planted, 20 instances: solved, median error over noise", "Shape | Noise",
                  "---|---");
    planted();
    print_heading("Scaled weights, 20 instances: solved", "Field | r | s", "---|---|---");
    for (int k = 0; k < 12; k++) {
        scaled_weights(k < 6 ? WARING_COMPLEX : WARING_REAL, k % 6 < 3 ? 5 : 10, 1 + k % 3);
    }
    return 0;
}
