/* Large tensors: peak memory, the growth of an iteration's time, and how soon a cancel is heard. */
#include "tests/bench/targets.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* Runs in a child, so that the process's peak is this solve's alone. */
static void solve_within_memory(shape_case c)
{
    sample s = sample_planted(c, 0.01, 1);
    free(s.clean);
    s.clean = NULL;
    waring_settings settings = settings_for_rank(c.rank);
    waring_result *result = sample_solve(&s, &settings);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    double gigabytes = (double)usage.ru_maxrss * 1024 / 1e9;
    target(result->residual <= 0.01 && gigabytes < 2,
           "%s: residual %.4f of noise 0.01, in %.1f s and %.2f GB with the tensor (target: 2)",
           shape_name(c), result->residual, result->solve_seconds, gigabytes);
    waring_result_free(result);
    sample_free(&s);
}

static bool memory_is_met(shape_case c)
{
    pid_t child = fork();
    if (child == 0) {
        solve_within_memory(c);
        exit(targets_status());
    }
    int status = -1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

typedef struct stopwatch {
    double last_call, longest_silence;
    double last_record, shortest_iteration;
} stopwatch;

static waring_action time_calls(const waring_progress *record, void *context)
{
    stopwatch *watch = context;
    double now = seconds_now();
    watch->longest_silence = fmax(watch->longest_silence, now - watch->last_call);
    watch->last_call = now;
    if (record && record->phase != WARING_PHASE_INIT) {
        watch->shortest_iteration = fmin(watch->shortest_iteration, now - watch->last_record);
    }
    watch->last_record = record ? now : watch->last_record;
    return WARING_CONTINUE;
}

static stopwatch watch_solve(shape_case c, waring_settings settings)
{
    sample s = sample_planted(c, 0.01, 1);
    stopwatch watch = {.last_call = seconds_now(), .shortest_iteration = INFINITY};
    settings.callback = time_calls;
    settings.context = &watch;
    waring_result_free(sample_solve(&s, &settings));
    time_calls(NULL, &watch);
    sample_free(&s);
    return watch;
}

static double seconds_per_flop(shape_case c)
{
    double flops = 6.0 * (double)waring_packed_length(c.order, c.dimension) * c.rank;
    return watch_solve(c, settings_for_rank(c.rank)).shortest_iteration / flops;
}

static void growth_of_an_iteration(shape_case small, shape_case large)
{
    double ratio = seconds_per_flop(large) / seconds_per_flop(small);
    double sizes = (double)waring_packed_length(large.order, large.dimension) /
                   (double)waring_packed_length(small.order, small.dimension);
    target(ratio <= 1.1,
           "%s has %.0f times the entries of dimension %d, and an iteration takes %.2f "
           "times as long a flop (target: 1, within a tenth for noise)",
           shape_name(large), sizes, small.dimension, ratio);
}

/* A cancel or a time limit takes hold at the next call of the callback. */
static void silence_at_a_million_entries(shape_case c, waring_init init, waring_method method)
{
    waring_settings settings = settings_for_rank(c.rank);
    settings.init = init;
    settings.method = method;
    settings.time_limit = 15;
    double silence = watch_solve(c, settings).longest_silence;
    target(silence < 1, "%s, init %s, method %s: at most %.2f s between polls (target: 1)",
           shape_name(c), waring_init_name(init), waring_method_name(method), silence);
}

int main(void)
{
    bool fits = memory_is_met((shape_case){3, 500, 100, WARING_REAL});
    fits = memory_is_met((shape_case){4, 120, 300, WARING_REAL}) && fits;
    growth_of_an_iteration((shape_case){3, 160, 100, WARING_REAL},
                           (shape_case){3, 350, 100, WARING_REAL});
    growth_of_an_iteration((shape_case){4, 50, 100, WARING_REAL},
                           (shape_case){4, 90, 100, WARING_REAL});
    const struct {
        shape_case shape;
        waring_init init;
        waring_method method;
    } cases[] = {{{3, 181, 181, WARING_COMPLEX}, WARING_INIT_AUTO, WARING_METHOD_RNE},
                 {{4, 69, 1000, WARING_REAL}, WARING_INIT_AUTO, WARING_METHOD_AUTO},
                 {{4, 69, 100, WARING_COMPLEX}, WARING_INIT_GREEDY, WARING_METHOD_AUTO},
                 {{4, 69, 2000, WARING_REAL}, WARING_INIT_RANDOM, WARING_METHOD_RNE},
                 {{5, 40, 800, WARING_COMPLEX}, WARING_INIT_SMD, WARING_METHOD_RGN},
                 {{12, 12, 50, WARING_REAL}, WARING_INIT_AUTO, WARING_METHOD_RNE},
                 {{2, 1414, 100, WARING_COMPLEX}, WARING_INIT_AUTO, WARING_METHOD_AUTO}};
    for (size_t k = 0; k < sizeof cases / sizeof cases[0]; k++) {
        silence_at_a_million_entries(cases[k].shape, cases[k].init, cases[k].method);
    }
    return fits ? targets_status() : EXIT_FAILURE;
}
