/* Bounds on signals that move, such as the value of an input whose slope is bounded too, tie the
 * steps together. The input-history LP is over the whole history of those signals. */
#ifndef DAEX_VERIFY_INPUT_HISTORY_H
#define DAEX_VERIFY_INPUT_HISTORY_H

#include "initial/initial_set.h"
#include "linalg/dense.h"

typedef struct daex_input_history {
    int driven, tied;      /* how many of the tied signals have a flow, and how many there are */
    int *signal;           /* their places in (w, v), in rising order, and then the constant's */
    daex_constraints ties; /* the bounds that tie them, over the model's symbols */
    daex_dense step;       /* column i: driven signal i a step later, over the tied ones and 1 */
    daex_presolved stage;  /* the bounds at one instant, over the tied signals */
    daex_sparse first;     /* the tied signals at t = 0 and the constant, over (p, 1) */
} daex_input_history;

void daex_input_history_clear(daex_input_history *history);
/* history->tied is 0 if nothing ties the steps together. */
daex_status daex_input_history_build(daex_context *ctx, const daex_augmented *augmented,
                                     const daex_initial_set *start, double step,
                                     daex_input_history *history);

/* The program for `stages` steps. Its columns are (p, 1), and then the tied signals at each instant
 * from the last back to instant 1. It starts from the basis of `earlier`, which has no more stages
 * or is zeroed. */
daex_status daex_input_history_pose(daex_context *ctx, const daex_input_history *history,
                                    const daex_presolved *start, int stages, const daex_lp *earlier,
                                    daex_lp *lp);

/* The first of the rows that give the driven signals of a stage. */
static inline int daex_input_history_row(const daex_input_history *history,
                                         const daex_presolved *start, int stage)
{
    return start->coupled.matrix.rows +
           stage * (history->driven + history->stage.coupled.matrix.rows);
}

#endif
