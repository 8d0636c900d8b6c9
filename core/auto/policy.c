#include "auto/policy.h"

#include "start/reach.h"

#include <math.h>

/* ---- The first start ---- */

/* SMD's unsymmetric eigenproblem outgrows the subspace start's GEMMs here. */
enum { LARGEST_SMD_RANK = 300 };

static bool can_use(waring_init init, int order, int dimension, int rank)
{
    return rank <= reach_limit(init, order, dimension) &&
           reach_is_affordable(order, dimension, reach_degree(init, order, dimension, rank));
}

waring_init policy_first_init(int order, int dimension, int rank)
{
    if (order == 2) {
        return WARING_INIT_SMD;
    }
    bool smd = can_use(WARING_INIT_SMD, order, dimension, rank);
    if ((!smd || rank > LARGEST_SMD_RANK) &&
        can_use(WARING_INIT_SUBSPACE, order, dimension, rank)) {
        return WARING_INIT_SUBSPACE;
    }
    return smd ? WARING_INIT_SMD : WARING_INIT_GREEDY;
}

/* Without a gap, the leading subspace is not the span of any powers. */
bool policy_subspace_is_clear(double last, double next)
{
    return last >= 1.2 * next;
}

/* ---- Within a start ---- */

/* Gauss-Newton leaves out terms that are proportional to the residual. It is the
 * better method while the residual falls, and crawls once it has levelled off. */
static waring_method choose_method(const history *past)
{
    enum { LEVEL_STEPS = 3 };
    double fall = 1 - history_residual(past, 0) / history_residual(past, LEVEL_STEPS);
    double level = past->method == WARING_METHOD_RNE ? 0.1 : 0.01;
    return past->steps >= LEVEL_STEPS && fall < level ? WARING_METHOD_RNE : WARING_METHOD_RGN;
}

/* Even if it kept its recent pace for ten times as long, it would not get there. */
static bool is_out_of_reach(const history *past, double rival)
{
    enum { PACE_STEPS = 8 };
    double now = history_residual(past, 0);
    double pace = log(history_residual(past, PACE_STEPS) / now);
    return past->steps >= PACE_STEPS && now > rival * (1 + 1e-6) && 10 * pace < log(now / rival);
}

waring_method policy_guide(const history *past, const void *context)
{
    const guidance *asked = context;
    if (is_out_of_reach(past, asked->rival)) {
        return WARING_METHOD_NONE;
    }
    return asked->method == WARING_METHOD_AUTO ? choose_method(past) : asked->method;
}

/* ---- Between starts ---- */

static bool is_sound(const outcome *o)
{
    return o->converged && (!o->met || o->cancellation < SUSPECT_CANCELLATION);
}

comparison policy_compare(const outcome *challenger, const outcome *best)
{
    if (challenger->met && best->met) {
        return challenger->cancellation < best->cancellation / 2 ? BETTER : SAME;
    }
    if (challenger->met != best->met) {
        return challenger->met ? BETTER : WORSE;
    }
    /* A stationary point is worth a hair of residual. */
    double margin = (is_sound(challenger) == is_sound(best) ? 1e-8 : 1e-6) * best->residual +
                    fmin(challenger->rounding, best->rounding);
    if (fabs(challenger->residual - best->residual) > margin) {
        return challenger->residual < best->residual ? BETTER : WORSE;
    }
    return is_sound(challenger) && !is_sound(best) ? BETTER : SAME;
}

/* A better fit lies within twice the residual of this one. To first order, a change of
 * that size moves the smallest term by this many times its own size. */
static double looseness(const outcome *best, const evidence *seen, double of_interest)
{
    double least = 2 * best->residual / seen->least_weight;
    return least > of_interest ? INFINITY : least * seen->condition(seen->context);
}

confidence policy_confidence(const outcome *best, const evidence *seen)
{
    enum { SAME_BASIN = 1, NEARLY = 6 };
    if (!is_sound(best)) {
        return UNSURE;
    }
    if (best->met || best->residual <= (1 + 1e-6) * seen->bound) {
        return SETTLED;
    }
    /* The signal stands clear of the flattening's tail, and only that noise is left. */
    if (seen->gap >= 3 && best->residual <= 1.1 * seen->noise) {
        return SETTLED;
    }
    double loose = looseness(best, seen, SAME_BASIN);
    return loose <= SAME_BASIN ? SETTLED : loose <= NEARLY ? LIKELY : UNSURE;
}

/* Flops, as run_spend counts them: about a second. */
static const double MODEST_WORK = 3e10;

/* How many starts in a row may fail to improve on the best. */
static double patience(const tally *so_far, const outcome *best, confidence sure)
{
    if (sure == LIKELY) {
        return 3;
    }
    /* Diverging terms that fit this well leave nothing for a minimum to gain. */
    if (!best->converged && best->cancellation >= POLICY_FINAL_CANCELLATION / 2 &&
        best->relative_residual < 1e-4) {
        return 6;
    }
    /* Where every fresh start ends at one point, there is little to look for. */
    return so_far->agreeing == so_far->fresh && so_far->fresh >= 4 ? 12 : 90;
}

bool policy_should_restart(const tally *so_far, const outcome *best, confidence sure, double effort)
{
    enum { TRIES_FOR_A_SOUND_FIT = 20 };
    double budget = effort * fmax(MODEST_WORK, 4 * so_far->first_work);
    double allowed = best->met ? TRIES_FOR_A_SOUND_FIT : effort * patience(so_far, best, sure);
    return sure != SETTLED && so_far->failures < allowed && so_far->failed_work < budget &&
           so_far->work < 10 * budget;
}

bool policy_is_progress(const outcome *winner, const outcome *former)
{
    /* Diverging terms can always be pushed a little further. */
    return is_sound(winner) || former->relative_residual - winner->relative_residual > 1e-4;
}

enum { THOROUGH_TRIES = 12 };

move policy_next_move(const tally *so_far, const outcome *best, int rank, waring_init first,
                      bool fixed)
{
    if (so_far->starts == 0 || fixed) {
        bool varied = so_far->starts % 2;
        return (move){MOVE_FRESH, first, .tries = varied ? 2 : THOROUGH_TRIES};
    }
    /* Mending the best point is cheaper than a fresh start, so two turns in three go to it. */
    int turn = (so_far->starts - 1) % 3;
    int round = so_far->failures / 3;
    /* Nothing grown from an exact fit with cancelling terms is any better. */
    if (best->met) {
        return (move){MOVE_FRESH, turn ? WARING_INIT_RANDOM : WARING_INIT_GREEDY, .tries = 2};
    }
    int terms = 1 + round % POLICY_MOST_EXTRA_TERMS;
    if (rank > 1 && turn == 0) {
        return (move){MOVE_REGROW, .terms = terms < rank ? terms : rank - 1, .at_random = round > 0,
                      .tries = round > 0 ? 2 : THOROUGH_TRIES};
    }
    if (rank > 1 && turn == 1) {
        return (move){MOVE_SWAP, .terms = terms, .tries = round > 0 ? 2 : THOROUGH_TRIES};
    }
    if (rank == 1 || so_far->fresh == 1) {
        return (move){MOVE_FRESH,
                      first == WARING_INIT_GREEDY && rank > 1 ? WARING_INIT_RANDOM
                                                              : WARING_INIT_GREEDY,
                      .tries = THOROUGH_TRIES};
    }
    const waring_init kinds[] = {first, WARING_INIT_GREEDY, WARING_INIT_RANDOM};
    return (move){MOVE_FRESH, kinds[so_far->fresh % 3], .tries = 2};
}
