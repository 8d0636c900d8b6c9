#include "auto/rank_policy.h"

#include "linear/resolution.h"

#include <math.h>

static const double GAP = 3;
static const double TERM_PRICE = 0.01; /* of ||T||^2 */
static const double CHEAP_WORK = 3e9, MOST_WORK = 1e12;
enum { LONG_TAIL = 20, NOISE_TERMS = 3 };

/* With few values left after it, a large ratio comes by chance: about once in a
 * thousand at this one. */
static double needed_ratio(double remaining)
{
    return remaining > 0 ? fmax(GAP, pow(1000, 1 / remaining)) : INFINITY;
}

int rank_spectral_gap(const double *values, int count, size_t side, int max_rank)
{
    int gap = 0;
    for (int rank = 1; rank < count && rank <= max_rank; rank++) {
        double next = fmax(values[rank], SPECTRUM_RESOLUTION * values[0]);
        if (values[rank - 1] >= needed_ratio((double)side - rank) * next) {
            gap = rank;
        }
    }
    return gap;
}

/* What the term of this trial took off the squared residual. */
static double gain(const rank_curve *curve, int trial)
{
    double before = trial > 0 ? curve->trials[trial - 1].relative_residual : 1;
    double after = curve->trials[trial].relative_residual;
    return fmax(before * before - after * after, 0);
}

/* The entries that this many terms leave to the noise. */
static double freedom(const rank_curve *curve, int rank)
{
    double absorbed = (double)rank * curve->dimension;
    return curve->entries - absorbed + (curve->order == 2 ? rank * (rank - 1.0) / 2 : 0);
}

bool rank_gap_before_last(const rank_curve *curve)
{
    int trial = curve->count - 2;
    if (trial < 0 || (trial == 0 && curve->trials[0].rank > 1)) {
        return false;
    }
    const waring_rank_trial *at = &curve->trials[trial];
    double terms_left = freedom(curve, at->rank) / curve->dimension;
    /* A next term that the search missed must not pass for a gap: even noise gives this much. */
    double least = at->relative_residual * at->relative_residual / fmax(terms_left, 1);
    double ratio = needed_ratio(terms_left);
    return gain(curve, trial) > ratio * ratio * fmax(gain(curve, trial + 1), least);
}

double rank_score(const waring_rank_trial *trial)
{
    return trial->relative_residual * trial->relative_residual + TERM_PRICE * trial->rank;
}

/* The best term of Gaussian noise takes about n (log d + 2) entries' worth of it. */
static bool is_noise(const rank_curve *curve, int trial)
{
    const waring_rank_trial *at = &curve->trials[trial];
    double per_entry =
        at->relative_residual * at->relative_residual / fmax(freedom(curve, at->rank), 1);
    return gain(curve, trial) < 1.5 * curve->dimension * (log(curve->order) + 2) * per_entry;
}

bool rank_should_go_on(const rank_curve *curve, const rank_walk *walk)
{
    int last = curve->count - 1;
    int rank = curve->trials[last].rank;
    if (rank <= walk->spectral_gap) {
        return true;
    }
    /* A long tail of singular values with no further gap leaves nothing to find. */
    if (walk->gap > 0 && walk->gap >= walk->spectral_gap && walk->spectral_gap > 0 &&
        walk->side >= (size_t)walk->gap + LONG_TAIL) {
        return false;
    }
    /* Enough terms fit anything, so there is no gap to find among the last. */
    if (walk->gap > 0 && freedom(curve, rank) < curve->dimension) {
        return false;
    }
    if (walk->work < CHEAP_WORK) {
        return true;
    }
    int noise_terms = 0;
    while (noise_terms < last && is_noise(curve, last - noise_terms)) {
        noise_terms++;
    }
    bool may_score = walk->gap == 0 && gain(curve, last) > TERM_PRICE / 2 &&
                     TERM_PRICE * (rank + 1) < walk->best_score;
    return walk->work < MOST_WORK && (noise_terms < NOISE_TERMS || may_score);
}
