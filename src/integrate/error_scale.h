/* The size that the error of each state is measured against: the largest that the state has had,
 * or its floor if that is more.
 *
 * A state needs a floor to leave zero, and to stay clear of rounding errors. A floor can only be
 * guessed before a run, and one that is too high switches the error control off. So a run counts
 * only if each floor turns out small beside what its state reached, or near its rounding errors. */
#ifndef DAEX_INTEGRATE_ERROR_SCALE_H
#define DAEX_INTEGRATE_ERROR_SCALE_H

#include "integrate/implicit_ode.h"

/* Each array has an entry for each unknown of the field, of which the states come first. */
typedef struct daex_error_scale {
    int states, unknowns;
    double *floor;
    double *start, *peak; /* the size at t = 0, and the largest in this run */
    /* The most that the terms of the equations could have moved it by in one step of this run. Its
     * rounding error is about u times that. Kept up only while some floor is in doubt. */
    double *response;
    double *unit; /* the natural size */
} daex_error_scale;

void daex_error_scale_clear(daex_error_scale *scale);

/* Guesses the floors: a small share of what the terms of the equations could move each unknown by
 * within the horizon, for inputs up to `largest`. x is the start. Follows a completion of the ODE,
 * and undoes it. */
daex_status daex_error_scale_guess(daex_context *ctx, daex_implicit_ode *ode, const double *x,
                                   const double *largest, double horizon, daex_error_scale *scale);

/* Takes note of the values y, sets the size of each, and says whether a floor is still in doubt. */
bool daex_error_scale_observe(daex_error_scale *scale, const double *y, double *size);

/* After a run, lowers the floors that were too high. If there was one, it returns true and is ready
 * for another run. */
bool daex_error_scale_lower(daex_error_scale *scale);

#endif
