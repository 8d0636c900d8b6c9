/* Inputs at the edges, and the form of a result. */
#include "tests/core/known.h"
#include "tests/support/runner.h"

#include <math.h>
#include <string.h>

static size_t parts_of(waring_field field)
{
    return field == WARING_COMPLEX ? 2 : 1;
}

START_TEST(scale_changes_only_weights_and_norms)
{
    const shape_case shapes[] = {
        {4, 6, 4, WARING_REAL}, {3, 5, 3, WARING_COMPLEX}, {4, 7, 12, WARING_REAL}};
    shape_case shape = shapes[_i / 2];
    double scale = _i % 2 ? 1e200 : 1e-200;
    sample s = sample_planted(shape, 0.01, 5);
    waring_settings settings = settings_for_rank(shape.rank);
    waring_result *plain = sample_solve(&s, &settings);
    size_t parts = parts_of(shape.field);
    for (size_t k = 0; k < parts * waring_packed_length(shape.order, shape.dimension); k++) {
        s.values[k] *= scale;
    }
    waring_result *scaled = sample_solve(&s, &settings);
    ck_assert_int_eq(scaled->iterations, plain->iterations);
    ck_assert_int_eq(scaled->starts, plain->starts);
    ck_assert_int_eq(scaled->stop_reason, plain->stop_reason);
    ck_assert_double_eq_tol(scaled->relative_residual / plain->relative_residual, 1, 1e-9);
    ck_assert_double_eq_tol(scaled->residual / scale / plain->residual, 1, 1e-9);
    ck_assert_double_eq_tol(scaled->condition_number / plain->condition_number, 1, 1e-6);
    for (int i = 0; i < shape.rank; i++) {
        ck_assert_double_eq_tol(scaled->weights[i] / scale / plain->weights[i], 1, 1e-9);
    }
    for (size_t k = 0; k < parts * (size_t)(shape.rank * shape.dimension); k++) {
        ck_assert_double_eq_tol(scaled->vectors[k], plain->vectors[k], 1e-9);
    }
    waring_result_free(plain);
    waring_result_free(scaled);
    sample_free(&s);
}
END_TEST

START_TEST(entries_at_the_ends_of_double_precision)
{
    const double sizes[] = {0x1p-1070, 1e-310, 1e307};
    sample s = sample_zero(3, 2, WARING_REAL);
    s.values[0] = 2 * sizes[_i];
    s.values[3] = sizes[_i];
    waring_settings settings = settings_for_rank(2);
    waring_result *result = sample_solve(&s, &settings);
    ck_assert_int_eq(result->rank, 2);
    ck_assert_double_eq_tol(result->weights[1] / sizes[_i], 1, 1e-12);
    ck_assert_double_lt(result->relative_residual, 1e-14);
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

START_TEST(zero_tensor_has_no_terms)
{
    sample s = sample_zero(3, 4, _i % 2 ? WARING_COMPLEX : WARING_REAL);
    waring_settings settings = settings_for_rank(_i < 2 ? 2 : WARING_AUTO);
    waring_result *result = sample_solve(&s, &settings);
    ck_assert(result->rank == 0 && result->converged);
    ck_assert(result->residual == 0 && result->relative_residual == 0);
    ck_assert(result_has_warning(result, WARING_WARNING_RANK_DEFICIENT) == (_i < 2));
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

START_TEST(dimension_one_is_its_own_answer)
{
    const int orders[] = {2, 3, 4, 64};
    int order = orders[_i % 4];
    sample s = sample_zero(order, 1, WARING_REAL);
    s.values[0] = -8;
    waring_settings settings = settings_for_rank(_i / 4);
    waring_result *result = sample_solve(&s, &settings);
    ck_assert(result->rank == 1 && result->converged);
    ck_assert_double_eq_tol(result->weights[0], order % 2 ? 8 : -8, 1e-13);
    ck_assert_double_eq(result->vectors[0], order % 2 ? -1 : 1);
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

START_TEST(all_ones_at_rank_three_is_one_term)
{
    const waring_init inits[] = {WARING_INIT_AUTO, WARING_INIT_SMD, WARING_INIT_SUBSPACE,
                                 WARING_INIT_GREEDY, WARING_INIT_RANDOM};
    int order = 3 + _i / 15;
    sample s = sample_zero(order, 4, WARING_REAL);
    for (size_t k = 0; k < waring_packed_length(order, 4); k++) {
        s.values[k] = 1;
    }
    waring_settings settings = settings_for_rank(3);
    settings.init = inits[_i % 5];
    settings.method = (waring_method)(_i / 5 % 3);
    waring_result *result = sample_solve(&s, &settings);
    ck_assert(result->converged);
    ck_assert_int_eq(result->rank, 1);
    ck_assert(result_has_warning(result, WARING_WARNING_RANK_DEFICIENT));
    ck_assert_double_eq_tol(result->weights[0], pow(2, order), 1e-12);
    ck_assert_double_eq_tol(result->vectors[3], 0.5, 1e-12);
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

static waring_terms terms_of(const waring_result *result)
{
    return (waring_terms){(size_t)result->rank, result->dimension, result->field, result->weights,
                          result->vectors};
}

START_TEST(warm_start_goes_on_from_an_earlier_result)
{
    sample s = sample_planted((shape_case){4, 6, 4, _i ? WARING_COMPLEX : WARING_REAL}, 0.5, 1);
    waring_settings settings = settings_for_rank(3);
    waring_result *first = sample_solve(&s, &settings);
    waring_terms initial = terms_of(first);
    settings.initial = &initial;
    waring_result *same = sample_solve(&s, &settings);
    ck_assert(same->converged && same->iterations == 0 && same->starts == 1);
    ck_assert_int_eq(same->init, WARING_INIT_INITIAL);
    ck_assert_double_eq_tol(same->residual, first->residual, 1e-10);
    settings.rank = 4;
    waring_result *grown = sample_solve(&s, &settings);
    ck_assert_int_eq(grown->rank, 4);
    ck_assert_double_le(grown->residual, 0.5);
    waring_result_free(first);
    waring_result_free(same);
    waring_result_free(grown);
    sample_free(&s);
}
END_TEST

/* Long vectors, weights of another scale or none, and a repeated vector. */
START_TEST(rough_warm_start_is_repaired)
{
    const double weights[][2] = {{1, 1}, {0, 0}, {1e300, -1e300}, {1, 1}, {1e5, 1e5}};
    const double vectors[][4] = {{3, 0.3, 0.2, 2},
                                 {3, 0.3, 0.2, 2},
                                 {1e200, 1e199, 0, 1e-200},
                                 {1, 0.1, 1, 0.1},
                                 {1, 0, 0, 1}};
    sample s = sample_zero(3, 2, WARING_REAL);
    s.values[0] = 2;
    s.values[3] = 1;
    waring_terms initial = {2, 2, WARING_REAL, weights[_i], vectors[_i]};
    waring_settings settings = settings_for_rank(2);
    settings.initial = &initial;
    waring_result *result = sample_solve(&s, &settings);
    ck_assert_double_lt(result->relative_residual, 1e-14);
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

START_TEST(term_at_right_angles_to_the_tensor_is_replaced)
{
    sample s = sample_zero(3, 3, WARING_REAL);
    s.values[0] = 3;
    s.values[6] = 2;
    waring_terms initial = {2, 3, WARING_REAL, NULL, (double[]){0, 0, 1, 1, 0, 0}};
    waring_settings settings = settings_for_rank(2);
    settings.initial = &initial;
    waring_result *result = sample_solve(&s, &settings);
    ck_assert_int_eq(result->rank, 2);
    ck_assert_double_eq_tol(result->weights[1], 2, 1e-13);
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

START_TEST(real_warm_start_can_leave_the_reals)
{
    sample s = harmonic_cubic();
    waring_settings settings = settings_for_rank(2);
    waring_result *real = sample_solve(&s, &settings);
    ck_assert_int_eq(real->stop_reason, WARING_STOP_DIVERGING);
    waring_terms initial = terms_of(real);
    settings.initial = &initial;
    settings.field = WARING_COMPLEX;
    waring_result *result = sample_solve(&s, &settings);
    ck_assert_double_lt(result->relative_residual, 1e-14);
    waring_result_free(real);
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

/* A warm start does no work, so leaves no budget for the estimate. */
START_TEST(ill_conditioning_shows_after_a_cheap_solve)
{
    enum { N = 10, RANK = 40 };
    double vectors[N * RANK];
    uint64_t state = 1;
    for (int k = 0; k < N * RANK; k++) {
        vectors[k] =
            k / N == 1 ? vectors[k - N] + 0.05 * random_normal(&state) : random_normal(&state);
    }
    waring_terms initial = {RANK, N, WARING_REAL, NULL, vectors};
    sample s = sample_zero(4, N, WARING_REAL);
    ck_assert(waring_expand(4, &initial, s.values, NULL, NULL, NULL) == WARING_OK);
    waring_settings settings = settings_for_rank(RANK);
    settings.initial = &initial;
    waring_result *result = sample_solve(&s, &settings);
    ck_assert(result_has_warning(result, WARING_WARNING_ILL_CONDITIONED));
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

/* [2 1; 1 -2] + [1] has eigenvalues +-sqrt(5) and 1; so have its Takagi values, up to sign. */
START_TEST(order_two_is_an_eigendecomposition)
{
    sample s = sample_zero(2, 3, _i ? WARING_COMPLEX : WARING_REAL);
    const double entries[] = {2, 1, 0, -2, 0, 1};
    for (size_t k = 0; k < 6; k++) {
        sample_set(&s, k, entries[k] * (_i ? cexp(0.7 * I) : 1));
    }
    waring_settings settings = settings_for_rank(2);
    waring_result *result = sample_solve(&s, &settings);
    ck_assert(result->converged && result->starts == 1 && result->iterations == 0);
    ck_assert_double_eq_tol(result->weights[0] * result->weights[1], _i ? 5 : -5, 1e-13);
    ck_assert_double_eq_tol(sample_residual(&s, result), 1, 1e-14);
    ck_assert_double_eq_tol(result->residual_bound, 1, 1e-12);
    ck_assert(result_has_warning(result, WARING_WARNING_NOT_IDENTIFIABLE));
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

START_TEST(high_orders_are_solved)
{
    const shape_case shapes[] = {
        {64, 2, 3, WARING_REAL}, {64, 3, 4, WARING_COMPLEX}, {33, 4, 6, WARING_REAL}};
    shape_case shape = shapes[_i];
    double vectors[24];
    uint64_t state = 8;
    size_t length = parts_of(shape.field) * (size_t)shape.dimension;
    for (size_t first = 0; first < length * (size_t)shape.rank; first += length) {
        double norm = 0;
        for (size_t k = first; k < first + length; k++) {
            vectors[k] = random_normal(&state);
            norm = hypot(norm, vectors[k]);
        }
        for (size_t k = first; k < first + length; k++) {
            vectors[k] /= norm;
        }
    }
    sample s = sample_zero(shape.order, shape.dimension, shape.field);
    waring_terms terms = {(size_t)shape.rank, shape.dimension, shape.field, NULL, vectors};
    ck_assert(waring_expand(shape.order, &terms, s.values, NULL, NULL, NULL) == WARING_OK);
    waring_settings settings = settings_for_rank(shape.rank);
    waring_result *result = sample_solve(&s, &settings);
    ck_assert_double_lt(sample_residual(&s, result), 1e-13);
    ck_assert_double_eq_tol(result->weights[shape.rank - 1], 1, 1e-10);
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

START_TEST(terms_come_in_normal_form)
{
    shape_case shape = {3 + _i % 2, 5, 4, _i < 2 ? WARING_REAL : WARING_COMPLEX};
    sample s = sample_zero(shape.order, shape.dimension, shape.field);
    uint64_t state = 4;
    sample_add_noise(&s, 1, &state);
    waring_settings settings = settings_for_rank(shape.rank);
    settings.starts = 1;
    waring_result *result = sample_solve(&s, &settings);
    for (int i = 0; i < result->rank; i++) {
        double complex largest = 0;
        double norm = 0;
        for (int k = i * 5; k < (i + 1) * 5; k++) {
            double complex entry = _i < 2 ? result->vectors[k]
                                          : result->vectors[2 * k] + result->vectors[2 * k + 1] * I;
            largest = cabs(entry) > cabs(largest) ? entry : largest;
            norm = hypot(norm, cabs(entry));
        }
        ck_assert_double_eq_tol(norm, 1, 1e-15);
        ck_assert(i == 0 || fabs(result->weights[i]) <= fabs(result->weights[i - 1]));
        ck_assert(result->weights[i] > 0 || _i == 1);
        ck_assert(fabs(carg(largest)) <= M_PI / shape.order || _i == 0);
    }
    waring_result_free(result);
    sample_free(&s);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("edges");
    TCase *tests = suite_case(suite, "edges");
    tcase_add_loop_test(tests, scale_changes_only_weights_and_norms, 0, 6);
    tcase_add_loop_test(tests, entries_at_the_ends_of_double_precision, 0, 3);
    tcase_add_loop_test(tests, zero_tensor_has_no_terms, 0, 4);
    tcase_add_loop_test(tests, dimension_one_is_its_own_answer, 0, 12);
    tcase_add_loop_test(tests, all_ones_at_rank_three_is_one_term, 0, 30);
    tcase_add_loop_test(tests, warm_start_goes_on_from_an_earlier_result, 0, 2);
    tcase_add_loop_test(tests, rough_warm_start_is_repaired, 0, 5);
    tcase_add_test(tests, term_at_right_angles_to_the_tensor_is_replaced);
    tcase_add_test(tests, real_warm_start_can_leave_the_reals);
    tcase_add_test(tests, ill_conditioning_shows_after_a_cheap_solve);
    tcase_add_loop_test(tests, order_two_is_an_eigendecomposition, 0, 2);
    tcase_add_loop_test(tests, high_orders_are_solved, 0, 3);
    tcase_add_loop_test(tests, terms_come_in_normal_form, 0, 4);
    return suite;
}
