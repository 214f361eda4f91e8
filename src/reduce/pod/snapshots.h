/* The simulations behind I-POD: snapshots of the full model, and the error of a reduced one. */
#ifndef DAEX_REDUCE_POD_SNAPSHOTS_H
#define DAEX_REDUCE_POD_SNAPSHOTS_H

#include "linalg/dense.h"
#include "model/model.h"
#include "simulate/scenario.h"

/* The names of what a reduced model must reproduce: the outputs, or the variables if there are
 * none. */
static inline const daex_names *daex_pod_outputs(const daex_symbols *symbols)
{
    return symbols->outputs.count > 0 ? &symbols->outputs : &symbols->variables;
}

/* How a run differs from the model's own scenario. A zeroed plan is that scenario. */
typedef struct daex_pod_plan {
    daex_simulate_options options;
    daex_drive *drive; /* for each input, in place of the model's; or NULL */
    int inputs;
    bool faster; /* generated inputs run faster */
    bool moved;  /* the initial states are scaled */
} daex_pod_plan;

void daex_pod_plan_clear(daex_pod_plan *plan);

/* What a run of the full model left: a column for each instant that was kept. */
typedef struct daex_pod_run {
    daex_dense x, u, y; /* x and u only if snapshots were asked for */
    int y_stride;
    double *norm;         /* for each output, what its error is divided by */
    double *start;        /* the states at t = 0 */
    double *first_inputs; /* u and its derivatives at t = 0, in the order of the symbols */
    double seconds;
    daex_grid grid;
} daex_pod_run;

void daex_pod_run_clear(daex_pod_run *run);

daex_status daex_pod_record(daex_context *ctx, const daex_model *model,
                            const daex_decoupled *system, const daex_pod_plan *plan, bool snapshots,
                            daex_pod_run *run);

typedef struct daex_pod_measure {
    const daex_pod_plan *plan;
    const daex_pod_run *full;
    const double *start; /* the reduced variables, if the plan moves the start */
    double limit;        /* the run stops once its error is sure to pass this */
    double error;        /* INFINITY if the run stopped or failed */
    double seconds;
} daex_pod_measure;

/* Decouples and simulates a reduced model, in silence. Fails only if memory runs out. */
daex_status daex_pod_compare(daex_context *ctx, const daex_model *reduced,
                             daex_pod_measure *measure);

/* ---- plans.c ---- */

/* For a model whose own run stays at its start: ramps each input in turn. */
daex_status daex_pod_plan_ramps(daex_context *ctx, const daex_model *model, const daex_pod_run *run,
                                daex_pod_plan *plan);
/* The second scenario: the training run's signals with other sizes and timing. */
daex_status daex_pod_plan_test(daex_context *ctx, const daex_model *model,
                               const daex_pod_plan *training, const daex_pod_run *run,
                               daex_pod_plan *plan);

#endif
