/* The steps of daex_automaton_build. */
#ifndef DAEX_AUTOMATON_STEPS_H
#define DAEX_AUTOMATON_STEPS_H

#include "automaton/automaton.h"

enum {
    DAEX_SPACEEX_PARAMS = 4000, /* SpaceEx has room for 4,094 names, and adds some of its own */
    DAEX_USUAL_STEPS = 1000     /* to a horizon, if the model does not state both */
};

/* ---- initial.c ---- */

/* Checks the initial set, and decides has_sets and the horizon. */
daex_status daex_automaton_find_start(daex_context *ctx, daex_automaton *a);
daex_status daex_automaton_add_initial(daex_context *ctx, daex_automaton *a);

/* ---- inputs.c ---- */

/* Sets a->input and a->bounds, and rescales the flow and the arguments. */
daex_status daex_automaton_add_inputs(daex_context *ctx, daex_automaton *a);
/* Rewrites rows over the user's signals as rows over the rescaled ones. */
daex_status daex_automaton_rescale(daex_context *ctx, const daex_automaton *a, daex_sparse *rows);

static inline bool daex_is_rescaled(const daex_free_input *input)
{
    return input->scale != 1 || input->shift != 0;
}

/* ---- magnitudes.c ---- */

daex_status daex_automaton_add_magnitudes(daex_context *ctx, daex_automaton *a);

/* ---- equalities.c ---- */

daex_status daex_automaton_add_equalities(daex_context *ctx, daex_automaton *a,
                                          const daex_explicit *form, daex_algebraic algebraic);

/* ---- names.c ---- */

daex_status daex_automaton_add_names(daex_context *ctx, daex_automaton *a);

/* ---- forbidden.c ---- */

daex_status daex_automaton_add_forbidden(daex_context *ctx, daex_automaton *a);

/* ---- step.c ---- */

/* Also warns of a step that is too long or too short for the target. */
daex_status daex_automaton_choose_step(daex_context *ctx, daex_automaton *a);

/* ---- cautions.c ---- */

daex_status daex_automaton_warn_of_target(daex_context *ctx, daex_automaton *a);

/* ---- faint.c ---- */

daex_status daex_automaton_warn_of_faint_terms(daex_context *ctx, daex_automaton *a);

/* SpaceEx's LP solver takes a cost below 1e-7 for zero; this leaves a margin. */
#define DAEX_FAINT 1e-5

/* The largest coefficient by which other states and the free inputs drive a state. */
double daex_automaton_drive(const daex_automaton *a, int state);

#endif
