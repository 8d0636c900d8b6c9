#ifndef WARING_ORDER_H
#define WARING_ORDER_H

#include "run/run.h"

/* The positions of `values`, by falling value; equal ones keep their order. */
int *order_by_value(run *call, int count, const double *values);

#endif
