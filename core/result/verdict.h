/* What a result says in words: why it stopped, how its rank was chosen, and warnings. */
#ifndef WARING_VERDICT_H
#define WARING_VERDICT_H

#include "waring.h"

typedef enum rank_reason {
    RANK_GIVEN,
    RANK_TARGET, /* the smallest that reaches it */
    RANK_EXACT,
    RANK_GAP,
    RANK_SCORE, /* there was no gap */
    RANK_LATE,  /* time ran out */
    RANK_BOUND  /* the target was out of reach */
} rank_reason;

/* What the words depend on, besides the result itself. */
typedef struct findings {
    int order;
    rank_reason reason;
    double cancellation;
    bool target_missed;
} findings;

/* A zeroed result with room for its arrays, in one block for waring_result_free. */
waring_result *result_create(int rank, int dimension, waring_field field, int trial_count);

/* Sets `converged`, the messages and the warnings. */
void verdict_write(const waring_settings *settings, const findings *found, waring_result *result);

#endif
