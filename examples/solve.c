/* Finds the two terms of 5 (0.6x + 0.8y)^3 + 2 (0.8x + 0.6y)^3, with libwaring alone.
 *
 *     cc solve.c $(pkg-config --cflags --libs waring) -o solve
 */
#include <stdio.h>
#include <stdlib.h>
#include <waring.h>

static void print_terms(const waring_result *result)
{
    for (int term = 0; term < result->rank; term++) {
        printf("weight %.6f, vector", result->weights[term]);
        for (int i = 0; i < result->dimension; i++) {
            printf(" %.6f", result->vectors[term * result->dimension + i]);
        }
        printf("\n");
    }
    printf("relative residual %.1e, %s\n", result->relative_residual,
           result->converged ? "converged" : result->stop_message);
    for (int i = 0; i < result->warning_count; i++) {
        fprintf(stderr, "warning: %s\n", result->warnings[i].message);
    }
}

int main(void)
{
    /* The entries T000, T001, T011 and T111. Symmetry gives the other four. */
    const double entries[] = {2.104, 2.208, 2.496, 2.992};
    waring_tensor tensor = {.order = 3, .dimension = 2, .field = WARING_REAL, .values = entries};

    waring_settings settings = waring_default_settings();
    settings.rank = 2;

    waring_result *result;
    waring_error error;
    if (waring_blas_init(&error) != WARING_OK ||
        waring_solve(&tensor, &settings, &result, &error) != WARING_OK) {
        fprintf(stderr, "error: %s\n", error.message);
        return EXIT_FAILURE;
    }
    print_terms(result);
    waring_result_free(result);
    return EXIT_SUCCESS;
}
