/* Statistics of samples, against sums taken one entry at a time. */
#include "api/tensor/moments.h"
#include "api/tensor/polar.h"
#include "tests/api/expect.h"

#include <complex.h>
#include <math.h>

/* More rows than are taken at once. */
enum { ROWS = 2500, COLUMNS = 3 };

typedef struct table {
    double complex cells[ROWS][COLUMNS];
} table;

static waring_action carry_on(const waring_progress *record, void *context)
{
    (void)record;
    (void)context;
    return WARING_CONTINUE;
}

/* Skewed, correlated and off centre. Column k is in units of units[k]. */
static request *make_samples(table *out, size_t parts, const double *units, const char *parameters)
{
    static double values[ROWS * COLUMNS * 2];
    uint64_t state = 7;
    for (size_t row = 0; row < ROWS; row++) {
        double complex running = 0;
        for (size_t k = 0; k < COLUMNS; k++) {
            running = running / 2 + exp(next_random(&state));
            running *= parts == 2 ? cexp(I * (0.5 + next_random(&state))) : 1;
            out->cells[row][k] = running * units[k];
            memcpy(&values[(row * COLUMNS + k) * parts], &out->cells[row][k],
                   parts * sizeof(double));
        }
    }
    problem error = {0};
    request *job = decode_array(values, 2, (size_t[]){ROWS, COLUMNS}, parts, parameters, &error);
    ck_assert_msg(job, "%s", error.detail);
    return job;
}

static double complex mean_product(const table *samples, int count, const int *index)
{
    long double complex sum = 0;
    for (size_t row = 0; row < ROWS; row++) {
        double complex product = 1;
        for (int k = 0; k < count; k++) {
            product *= samples->cells[row][index[k]];
        }
        sum += product;
    }
    return (double complex)(sum / ROWS);
}

static void centre(table *samples)
{
    for (int k = 0; k < COLUMNS; k++) {
        double complex mean = mean_product(samples, 1, &k);
        for (size_t row = 0; row < ROWS; row++) {
            samples->cells[row][k] -= mean;
        }
    }
}

static double complex pair(const table *samples, int a, int b)
{
    return mean_product(samples, 2, (int[]){a, b});
}

static void expect_statistic(const request *job, const moments *built, const table *samples)
{
    size_t parts = job->field == WARING_COMPLEX ? 2 : 1;
    double expected[128];
    size_t count = 0;
    int i[WARING_MAX_ORDER] = {0};
    do {
        double complex entry = mean_product(samples, job->order, i);
        if (job->statistic == STATISTIC_CUMULANT && job->order == 4) {
            entry -= pair(samples, i[0], i[1]) * pair(samples, i[2], i[3]) +
                     pair(samples, i[0], i[2]) * pair(samples, i[1], i[3]) +
                     pair(samples, i[0], i[3]) * pair(samples, i[1], i[2]);
        }
        memcpy(&expected[count], &entry, sizeof entry);
        count += parts;
    } while (waring_index_next(job->order, COLUMNS, i));
    expect_close(built->values, expected, count, 1e-11);
}

static const char *const statistics[] = {
    "statistic=moment&order=2",         "statistic=moment&order=3",
    "statistic=moment&order=6",         "statistic=central_moment&order=4",
    "statistic=central_moment&order=5", "statistic=cumulant&order=2",
    "statistic=cumulant&order=3",       "statistic=cumulant&order=4"};

START_TEST(each_statistic_matches_its_definition)
{
    static table samples;
    request *job =
        make_samples(&samples, 1 + (size_t)_i % 2, (double[]){1, 2, 3}, statistics[_i / 2]);
    if (job->statistic != STATISTIC_MOMENT) {
        centre(&samples);
    }
    moments built = {0};
    waring_error error;
    ck_assert_int_eq(moments_build(job, &built, carry_on, NULL, &error), WARING_OK);
    expect_statistic(job, &built, &samples);
    moments_free(&built);
    request_free(job);
}
END_TEST

static double complex matrix_entry(const json_t *matrix, size_t i, size_t j)
{
    if (json_is_object(matrix)) {
        return matrix_entry(json_object_get(matrix, "re"), i, j) +
               I * matrix_entry(json_object_get(matrix, "im"), i, j);
    }
    return json_number_value(json_array_get(json_array_get(matrix, i), j));
}

static void transform(table *samples, const json_t *matrix)
{
    for (size_t row = 0; row < ROWS; row++) {
        double complex out[COLUMNS] = {0};
        for (size_t k = 0; k < (size_t)COLUMNS * COLUMNS; k++) {
            out[k / COLUMNS] +=
                matrix_entry(matrix, k / COLUMNS, k % COLUMNS) * samples->cells[row][k % COLUMNS];
        }
        memcpy(samples->cells[row], out, sizeof out);
    }
}

/* Only the symmetric inverse root is Hermitian, positive definite, and gives unit covariance. */
static void expect_inverse_root(const table *whitened, const json_t *matrix, const double *units)
{
    double complex scaled[COLUMNS][COLUMNS];
    for (size_t i = 0; i < COLUMNS; i++) {
        for (size_t j = 0; j < COLUMNS; j++) {
            double complex covariance = 0;
            for (size_t row = 0; row < ROWS; row++) {
                covariance += whitened->cells[row][i] * conj(whitened->cells[row][j]) / ROWS;
            }
            ck_assert_double_lt(cabs(covariance - (i == j)), 1e-11);
            scaled[i][j] = matrix_entry(matrix, i, j) * sqrt(units[i]) * sqrt(units[j]);
        }
    }
    for (size_t k = 0; k < COLUMNS; k++) {
        ck_assert_double_gt(creal(scaled[k][k]), 0);
        for (size_t i = k + 1; i < COLUMNS; i++) {
            ck_assert_double_lt(cabs(scaled[i][k] - conj(scaled[k][i])), 1e-11);
            for (size_t j = k + 1; j < COLUMNS; j++) {
                scaled[i][j] -= scaled[i][k] * scaled[k][j] / scaled[k][k];
            }
        }
    }
}

START_TEST(whitening_is_the_symmetric_inverse_root_in_any_units)
{
    static const double units[][COLUMNS] = {{1, 2, 3},
                                            {1e9, 1e-9, 1},
                                            {1e-200, 1e-200, 1e-200},
                                            {1e200, 1e190, 1e200},
                                            {1e-250, 1e250, 1e-249}};
    static table samples;
    request *job = make_samples(&samples, 1 + (size_t)_i % 2, units[_i / 2],
                                "statistic=cumulant&order=4&whiten");
    moments built = {0};
    waring_error error;
    ck_assert_int_eq(moments_build(job, &built, carry_on, NULL, &error), WARING_OK);
    buffer written = {0};
    whitening_write(&written, job, &built);
    json_t *whitening = json_loads(written.data, 0, NULL);
    buffer_free(&written);
    centre(&samples);
    transform(&samples, json_object_get(whitening, "matrix"));
    expect_inverse_root(&samples, json_object_get(whitening, "matrix"), units[_i / 2]);
    expect_statistic(job, &built, &samples);
    json_decref(whitening);
    moments_free(&built);
    request_free(job);
}
END_TEST

static waring_action cancel_at_zero(const waring_progress *record, void *polls_left)
{
    (void)record;
    return --*(int *)polls_left == 0 ? WARING_CANCEL : WARING_CONTINUE;
}

/* B is a reflection times a positive diagonal, and wider than one block of columns. */
START_TEST(the_polar_factor_is_found_in_steps_that_poll)
{
    enum { N = 260, CELLS = N * N };
    static double reflection[CELLS];
    static double b[CELLS];
    for (int k = 0; k < CELLS; k++) {
        int column = k / N;
        reflection[k] = (column == k % N) - 2.0 / N;
        b[k] = reflection[k] * pow(10, column % 7);
    }
    int polls_left = 2;
    ck_assert_int_eq(polar_factor(b, N, cancel_at_zero, &polls_left), WARING_ERROR_CANCELLED);
    ck_assert_int_eq(polar_factor(b, N, carry_on, NULL), WARING_OK);
    expect_close(b, reflection, CELLS, 1e-13);
}
END_TEST

START_TEST(a_large_offset_costs_no_accuracy)
{
    request *job = decode("[[1000000000001],[1000000000002],[1000000000006]]",
                          "statistic=central_moment&order=3");
    moments built = {0};
    waring_error error;
    ck_assert_int_eq(moments_build(job, &built, carry_on, NULL, &error), WARING_OK);
    ck_assert_double_eq_tol(built.values[0], (-8 - 1 + 27) / 3.0, 1e-14);
    moments_free(&built);
    request_free(job);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("moments");
    TCase *tests = suite_case(suite, "moments");
    tcase_add_loop_test(tests, each_statistic_matches_its_definition, 0, 2 * COUNT(statistics));
    tcase_add_loop_test(tests, whitening_is_the_symmetric_inverse_root_in_any_units, 0, 10);
    tcase_add_test(tests, the_polar_factor_is_found_in_steps_that_poll);
    tcase_add_test(tests, a_large_offset_costs_no_accuracy);
    return suite;
}
