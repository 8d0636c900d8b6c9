/* Turns the policy's moves into starting points. */
#ifndef WARING_MOVES_H
#define WARING_MOVES_H

#include "auto/policy.h"
#include "start/starts.h"

/* What the starts at one rank share. */
typedef struct starter {
    problem *p;
    int rank;
    waring_init surveyed; /* the kind of start that `seen` serves; WARING_INIT_AUTO for none */
    survey seen;
} starter;

/* Surveys the flattening, if this kind of start needs one. That memory stays in use. */
void starter_prepare(starter *s, waring_init init) PER_FIELD(starter_prepare);

/* Makes c, which has room for the rank and POLICY_MOST_EXTRA_TERMS more, a start. */
void starter_make(starter *s, const move *next, const candidate *best, candidate *c)
    PER_FIELD(starter_make);

/* Drops or grows terms until c has this rank, and refines it a little. Its story stays. */
void starter_change_rank(problem *p, int rank, candidate *c) PER_FIELD(starter_change_rank);

/* An exact fit can share one term's work among several. Drops terms while it stays exact. */
void starter_shed_terms(problem *p, candidate *c) PER_FIELD(starter_shed_terms);

#endif
