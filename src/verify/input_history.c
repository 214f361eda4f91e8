/* Stages count back from the last instant. A stage's cost then stays as the horizon grows, so each
 * program starts from the optimal basis of the one before. */
#include "verify/input_history.h"

#include "base/memory.h"
#include "linalg/expm.h"

#include <string.h>

enum {
    MAX_ENTRIES = 5000000
};

void daex_input_history_clear(daex_input_history *history)
{
    free(history->signal);
    daex_constraints_clear(&history->ties);
    daex_dense_clear(&history->step);
    daex_presolved_clear(&history->stage);
    daex_sparse_clear(&history->first);
    *history = (daex_input_history){0};
}

/* Whether a bound that holds at t = 0, and for the free signals at each step, may fail later. */
static bool ties_steps(const daex_exosystem *exosystem, int row)
{
    const daex_sparse *m = &exosystem->bounds.matrix;
    bool driven = false, changes = false;
    for (int p = m->start[row]; p < m->start[row + 1]; p++) {
        const int signal = m->column[p];
        driven |= signal < exosystem->states;
        changes |=
            signal >= exosystem->states || daex_sparse_row_size(&exosystem->flow, signal) > 0;
    }
    return driven && changes;
}

/* Joins the signals that a chain of bounds and flows links. */
static daex_status link_signals(daex_context *ctx, const daex_exosystem *exosystem,
                                daex_disjoint_sets *links)
{
    const daex_sparse *flow = &exosystem->flow;
    DAEX_TRY(daex_link_columns(ctx, &exosystem->bounds.matrix, exosystem->size, links));
    for (int i = 0; i < exosystem->states; i++)
        for (int p = flow->start[i]; p < flow->start[i + 1] && flow->column[p] < exosystem->size;
             p++)
            daex_disjoint_sets_join(links, i, flow->column[p]);
    return DAEX_OK;
}

/* Sets local[k] to the place of signal k among the tied ones, or to -1. */
static daex_status find_tied(daex_context *ctx, const daex_augmented *augmented,
                             daex_input_history *history, int *local)
{
    const daex_exosystem *exosystem = &augmented->exosystem;
    const daex_sparse *m = &exosystem->bounds.matrix;
    DAEX_OWNED bool *tied = NULL;
    DAEX_AUTO(daex_disjoint_sets) links = {0};
    DAEX_AUTO(daex_constraints) named = {0};
    DAEX_TRY(DAEX_NEW(ctx, tied, exosystem->size));
    DAEX_TRY(DAEX_NEW(ctx, history->signal, exosystem->size + 1));
    DAEX_TRY(link_signals(ctx, exosystem, &links));
    DAEX_TRY(daex_augmented_named_bounds(ctx, augmented, &named));

    history->ties.matrix.cols = named.matrix.cols;
    for (int i = 0; i < m->rows; i++)
        if (ties_steps(exosystem, i)) {
            tied[daex_disjoint_sets_find(&links, m->column[m->start[i]])] = true;
            DAEX_TRY(daex_constraints_copy_row(ctx, &history->ties, &named, i, 0));
        }
    for (int k = 0; k < exosystem->size; k++) {
        local[k] = tied[daex_disjoint_sets_find(&links, k)] ? history->tied++ : -1;
        if (local[k] < 0)
            continue;
        history->signal[local[k]] = k;
        history->driven += k < exosystem->states;
    }
    local[exosystem->size] = history->tied;
    history->signal[history->tied] = exosystem->size;
    return DAEX_OK;
}

static daex_status find_step(daex_context *ctx, const daex_exosystem *exosystem, const int *local,
                             double step, daex_input_history *history)
{
    const int size = history->tied + 1;
    DAEX_AUTO(daex_sparse) flow = {0}, transposed = {0};
    DAEX_AUTO(daex_dense) rates = {0};
    DAEX_TRY(
        daex_sparse_submatrix(ctx, &exosystem->flow, history->signal, size, local, size, &flow));
    DAEX_TRY(daex_sparse_transpose(ctx, &flow, &transposed));
    DAEX_TRY(daex_dense_from_sparse(ctx, &transposed, &rates));
    return daex_expm(ctx, &rates, step, &history->step);
}

daex_status daex_input_history_build(daex_context *ctx, const daex_augmented *augmented,
                                     const daex_initial_set *start, double step,
                                     daex_input_history *history)
{
    DAEX_OWNED int *local = NULL;
    DAEX_TRY(DAEX_NEW(ctx, local, augmented->exosystem.size + 1));
    DAEX_TRY(find_tied(ctx, augmented, history, local));
    if (history->tied == 0)
        return DAEX_OK;
    DAEX_TRY(find_step(ctx, &augmented->exosystem, local, step, history));
    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_AUTO(daex_constraints) stage = {.matrix.cols = history->tied};
    DAEX_TRY(daex_sparse_map_columns(ctx, &augmented->exosystem.bounds.matrix, local, history->tied,
                                     &rows));
    for (int i = 0; i < rows.rows; i++) {
        if (daex_sparse_row_size(&rows, i) == 0)
            continue;
        DAEX_TRY(daex_constraints_add_row(ctx, &stage, &rows, i, 0,
                                          augmented->exosystem.bounds.bound[i]));
    }
    DAEX_TRY(daex_presolve(ctx, &stage, &history->stage));
    history->first.cols = start->map.cols;
    for (int i = 0; i <= history->tied; i++) {
        DAEX_TRY(i == history->tied
                     ? daex_sparse_push(ctx, &history->first, start->map.cols - 1, 1)
                     : daex_sparse_push_row(ctx, &history->first, &start->map,
                                            augmented->order + history->signal[i], 0, 1));
        DAEX_TRY(daex_sparse_end_row(ctx, &history->first));
    }
    return DAEX_OK;
}

/* Each driven signal of a stage is the step from the next stage, or from the start. */
static daex_status add_stage(daex_context *ctx, const daex_input_history *history, int stage,
                             bool earliest, daex_constraints *rows)
{
    const int own = history->first.cols + stage * history->tied;
    DAEX_AUTO(daex_sparse) step = {0};
    DAEX_AUTO(daex_sparse) from_start = {0};
    if (earliest) {
        DAEX_AUTO(daex_sparse) columns = {0};
        DAEX_TRY(daex_dense_to_sparse(ctx, &history->step, &columns));
        DAEX_TRY(daex_sparse_transpose(ctx, &columns, &step));
        DAEX_TRY(daex_sparse_product(ctx, &step, &history->first, &from_start));
    }
    for (int i = 0; i < history->driven; i++) {
        const double *weight = daex_dense_column(&history->step, i);
        const double constant = earliest ? 0 : weight[history->tied];
        if (earliest)
            DAEX_TRY(daex_sparse_push_row(ctx, &rows->matrix, &from_start, i, 0, -1));
        DAEX_TRY(daex_sparse_push(ctx, &rows->matrix, own + i, 1));
        for (int k = 0; !earliest && k < history->tied; k++)
            DAEX_TRY(daex_sparse_push(ctx, &rows->matrix, own + history->tied + k, -weight[k]));
        DAEX_TRY(daex_constraints_end_row(ctx, rows,
                                          (daex_bound){.lower = constant, .upper = constant}));
    }
    const daex_constraints *coupled = &history->stage.coupled;
    for (int i = 0; i < coupled->matrix.rows; i++)
        DAEX_TRY(daex_constraints_copy_row(ctx, rows, coupled, i, own));
    return DAEX_OK;
}

daex_status daex_input_history_pose(daex_context *ctx, const daex_input_history *history,
                                    const daex_presolved *start, int stages, const daex_lp *earlier,
                                    daex_lp *lp)
{
    const int parameters = history->first.cols;
    if ((double)stages * (history->tied + 1) * (history->driven + 1) > MAX_ENTRIES)
        return DAEX_FAIL_AT(ctx, DAEX_LIMIT, history->ties.bound[0].place,
                            "this bound ties %d signals together over %d steps, which is too "
                            "many" DAEX_HINT "choose a longer step",
                            history->tied, stages);
    const int cols = lp->rows.matrix.cols = parameters + stages * history->tied;
    DAEX_TRY(DAEX_NEW(ctx, lp->box, cols));
    for (int j = 0; j < cols; j++)
        lp->box[j] =
            j < parameters ? start->box[j] : history->stage.box[(j - parameters) % history->tied];
    DAEX_TRY(daex_constraints_append(ctx, &lp->rows, &start->coupled));
    for (int stage = 0; stage < stages; stage++)
        DAEX_TRY(add_stage(ctx, history, stage, stage == stages - 1, &lp->rows));
    DAEX_TRY(daex_lp_prepare(ctx, lp));
    const int rows = lp->rows.matrix.rows, known = earlier->rows.matrix.rows;
    for (int stage = 0; stage < stages; stage++)
        for (int i = 0; i < history->driven; i++) {
            lp->basis[daex_input_history_row(history, start, stage) + i] = DAEX_AT_LOWER;
            lp->basis[rows + parameters + stage * history->tied + i] = DAEX_BASIC;
        }
    if (earlier->basis) {
        memcpy(lp->basis, earlier->basis, (size_t)known * sizeof *lp->basis);
        memcpy(lp->basis + rows, earlier->basis + known,
               (size_t)earlier->rows.matrix.cols * sizeof *lp->basis);
    }
    return DAEX_OK;
}
