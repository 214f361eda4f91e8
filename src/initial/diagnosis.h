/* What is wrong with an initial set, in the user's own names. */
#ifndef DAEX_INITIAL_DIAGNOSIS_H
#define DAEX_INITIAL_DIAGNOSIS_H

#include "initial/initial_lp.h"

typedef struct daex_diagnosis {
    daex_place place;
    daex_text text, hint; /* the text is empty if nothing is wrong */

    int *line, lines;    /* of a minimal conflicting set of statements, in rising order */
    daex_names violated; /* the constraints of the DAE that those statements cannot meet */
    bool by_equations;   /* the DAE is at fault, but no short list of its constraints is */
    daex_names moved;    /* the names in the conflict, */
    double *nearest;     /* and their values at the nearest consistent point */
    bool rounding;       /* the stated values miss only by the rounding of their last digit */

    daex_names unbounded;
} daex_diagnosis;

void daex_diagnosis_clear(daex_diagnosis *diagnosis);

/* For an LP that is empty. */
daex_status daex_diagnose_conflict(daex_context *ctx, const daex_initial_lp *lp,
                                   daex_diagnosis *diagnosis);
/* For one that is not. With `later`, the free signals must be bounded after t = 0 too. */
daex_status daex_diagnose_bounds(daex_context *ctx, daex_initial_lp *lp, bool later,
                                 daex_diagnosis *diagnosis);

/* The parts of that diagnosis. `in_conflict` marks a minimal set of rows of a relaxed domain, and
 * `linked` those that a chain of rows ties to them. */
daex_status daex_find_violated(daex_context *ctx, const daex_initial_lp *lp,
                               const bool *in_conflict, daex_diagnosis *diagnosis);
daex_status daex_find_nearest(daex_context *ctx, const daex_initial_lp *lp, const bool *in_conflict,
                              const bool *linked, daex_diagnosis *diagnosis);
daex_status daex_misses_by_rounding(daex_context *ctx, const daex_initial_lp *lp, bool *rounding);

/* Warns of each bound in `assume` that a generated input leaves within the horizon. */
daex_status daex_warn_of_invariant_exit(daex_context *ctx, daex_initial_lp *lp, double horizon);

#endif
