/* A result: how far to trust it, then its terms. */
#include "client/cli/show.h"

#include "client/cli/document.h"
#include "client/cli/terminal.h"

#include <math.h>

enum { TABLE_DIGITS = 6, RANKS_A_LINE = 4 };

static const char *plural(long long count)
{
    return count == 1 ? "" : "s";
}

static void show_diagnostics(FILE *stream, const json_t *result, int digits)
{
    long long iterations = integer_at(result, "iterations");
    long long starts = integer_at(result, "starts");
    double condition = number_at(result, "condition_number");
    bool converged = json_is_true(json_object_get(result, "converged"));
    const char *criterion = text_at(result, "rank_criterion");

    show_field(stream, "Rank", "%lld, %s%s%s", integer_at(result, "rank"), text_at(result, "field"),
               *criterion ? ". " : "", criterion);
    show_field(stream, "Residual", "%.*g (relative %.*g)", digits, number_at(result, "residual"),
               digits, number_at(result, "relative_residual"));
    show_field(stream, "Converged", "%s (%s). %s", converged ? "yes" : "NO",
               text_at(result, "stop_reason"), text_at(result, "stop_message"));
    if (isnan(condition)) {
        show_field(stream, "Condition", "infinite, or not computed");
    } else {
        show_field(stream, "Condition", "%.3g", condition);
    }
    show_field(stream, "Method", "%s from %s, %lld iteration%s; %lld start%s in all",
               text_at(result, "method"), text_at(result, "init"), iterations, plural(iterations),
               starts, plural(starts));
    show_field(stream, "Time", "%.3g s", number_at(result, "solve_seconds"));
}

static void show_rank_search(FILE *stream, const json_t *trials)
{
    size_t count = json_array_size(trials);
    if (count > 0) {
        fputs("\nRelative residual by rank\n", stream);
    }
    for (size_t k = 0; k < count; k++) {
        const json_t *trial = json_array_get(trials, k);
        fprintf(stream, "%5lld: %.4e%s", integer_at(trial, "rank"),
                number_at(trial, "relative_residual"),
                (k + 1) % RANKS_A_LINE == 0 || k + 1 == count ? "\n" : " ");
    }
}

void show_result(FILE *stream, const json_t *job, int digits)
{
    const json_t *result = json_object_get(job, "result");
    const json_t *warnings = json_object_get(result, "warnings");
    /* A table's column names are `variables` too. */
    bool polynomial = json_object_get(result, "variables") &&
                      !*text_at(json_object_get(job, "tensor"), "statistic");

    show_subject(stream, job);
    show_diagnostics(stream, result, digits ? digits : TABLE_DIGITS);
    show_rank_search(stream, json_object_get(result, "rank_search"));
    show_terms(stream, job, digits ? digits : TABLE_DIGITS);
    if (json_object_get(result, "whitening")) {
        fputs("\nThe vectors apply to whitened samples; --json and --output give the whitening.\n",
              stream);
    }
    if (polynomial) {
        show_powers(stream, job, digits);
    }
    /* Last, so that they are still on the screen after a long table. */
    for (size_t k = 0; k < json_array_size(warnings); k++) {
        const json_t *warning = json_array_get(warnings, k);
        fputc('\n', stream);
        show_field(stream, "Warning", "%s: %s", text_at(warning, "code"),
                   text_at(warning, "message"));
    }
}
