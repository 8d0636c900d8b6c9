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

bool policy_is_settled(const outcome *best, const evidence *seen)
{
    if (!is_sound(best)) {
        return false;
    }
    if (best->met || best->residual <= (1 + 1e-6) * seen->bound) {
        return true;
    }
    /* The signal stands clear of the flattening's tail, and only that noise is left. */
    if (seen->gap >= 3 && best->residual <= 1.1 * seen->noise) {
        return true;
    }
    /* A better fit lies within twice the residual of this one. A change of that size
     * moves no term by more than a fraction of itself, so it is in the same basin. */
    double room = 0.1 * seen->least_weight / best->residual;
    return room >= 1 && seen->condition(seen->context) <= room;
}

/* Flops, as run_spend counts them: about a second. */
static const double MODEST_WORK = 3e10;

bool policy_should_restart(const tally *so_far, const outcome *best, double effort)
{
    /* Where every fresh start ends at one point, there is little to look for. */
    bool unanimous = so_far->agreeing == so_far->fresh && so_far->fresh >= 4;
    double patience = best->met ? 8 : unanimous ? 12 : 90;
    if (best->cancellation >= POLICY_FINAL_CANCELLATION && !best->met) {
        patience = 8;
    }
    double budget = effort * fmax(MODEST_WORK, 4 * so_far->first_work);
    return so_far->failures < effort * patience && so_far->failed_work < budget &&
           so_far->work < 10 * budget;
}

enum { THOROUGH_TRIES = 12 };

move policy_next_move(const tally *so_far, int rank, waring_init first, bool fixed)
{
    if (so_far->starts == 0 || fixed) {
        bool varied = so_far->starts % 2;
        return (move){MOVE_FRESH, first, .tries = varied ? 2 : THOROUGH_TRIES};
    }
    /* Mending the best point is cheaper than a fresh start, so two turns in three go to it. */
    int turn = (so_far->starts - 1) % 3;
    int round = so_far->failures / 3;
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
