#include "verify/expanded.h"

#include "base/memory.h"

#include <math.h>

void daex_expanded_clear(daex_expanded *expanded)
{
    daex_expansion_clear(&expanded->expansion);
    daex_dense_clear(&expanded->direct);
    free(expanded->signal);
    free(expanded->middle);
    *expanded = (daex_expanded){0};
}

/* The matrices of the linear system, over (xi, w, v, 1). */
typedef struct matrices {
    daex_sparse flow, rows, row_terms, starts;
    double *radius;
    int *column_of; /* for each coordinate: its column if it is held, and otherwise 0 */
} matrices;

static void matrices_clear(matrices *m)
{
    daex_sparse_clear(&m->flow);
    daex_sparse_clear(&m->rows);
    daex_sparse_clear(&m->row_terms);
    daex_sparse_clear(&m->starts);
    free(m->radius);
    free(m->column_of);
}

static daex_status choose_columns(daex_context *ctx, const daex_expanded_request *request,
                                  matrices *m, daex_expanded *out)
{
    const daex_augmented *augmented = request->augmented;
    const daex_exosystem *exosystem = &augmented->exosystem;
    const int parameters = out->parameters = request->start->map.cols - 1,
              most = parameters + 1 + exosystem->size;
    DAEX_AUTO(daex_region) region = {0};
    DAEX_AUTO(daex_sparse) each = {0};
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_TRY(DAEX_NEW(ctx, range, most));
    DAEX_TRY(DAEX_NEW(ctx, out->middle, most));
    DAEX_TRY(DAEX_NEW(ctx, out->signal, exosystem->size));
    DAEX_TRY(DAEX_NEW(ctx, m->radius, most));
    DAEX_TRY(DAEX_NEW(ctx, m->column_of, augmented->size + 1));
    DAEX_TRY(daex_initial_set_region(ctx, request->start, &region));
    DAEX_TRY(daex_sparse_identity(ctx, parameters, &each));
    DAEX_TRY(daex_region_ranges(ctx, &region, &each, range));
    range[parameters] = (daex_bound){.lower = -1, .upper = 1};
    DAEX_OWNED daex_bound *assumed = NULL;
    if (!request->range)
        DAEX_TRY(daex_exosystem_ranges(ctx, exosystem, &assumed));
    for (int k = 0; k < exosystem->size; k++)
        if (k >= exosystem->states || (request->set_aside && request->set_aside[k])) {
            const int column = m->column_of[augmented->order + k] = parameters + 1 + out->held;
            out->signal[out->held++] = k;
            range[column] = (request->range ? request->range : assumed)[k];
        }
    for (int j = 0; j <= parameters + out->held; j++) {
        if (!daex_bound_is_finite(range[j]))
            return DAEX_FAIL(
                ctx, DAEX_UNDECIDED,
                "the start and each free input need bounds of their own" DAEX_HINT
                "a bound on a sum such as u' + u is not enough; also bound each of its terms");
        out->middle[j] = range[j].lower / 2 + range[j].upper / 2;
        m->radius[j] = fmax(range[j].upper - out->middle[j], out->middle[j] - range[j].lower);
    }
    return DAEX_OK;
}

static daex_status list_starts(daex_context *ctx, const daex_sparse *map, const daex_expanded *out,
                               matrices *m)
{
    const int centre = out->parameters;
    m->starts.cols = centre + 1 + out->held;
    for (int i = 0; i < map->rows; i++) {
        const int column = m->column_of[i];
        for (int p = map->start[i]; !column && p < map->start[i + 1] && map->column[p] < centre;
             p++)
            DAEX_TRY(daex_sparse_push(ctx, &m->starts, map->column[p], map->value[p]));
        DAEX_TRY(daex_sparse_push(ctx, &m->starts, centre,
                                  column ? out->middle[column]
                                         : (double)(daex_row_dot(map, i, out->middle, NULL) +
                                                    daex_sparse_at(map, i, centre))));
        DAEX_TRY(daex_sparse_push(ctx, &m->starts, column, column > 0));
        DAEX_TRY(daex_sparse_end_row(ctx, &m->starts));
    }
    return daex_sparse_add_unit_row(ctx, &m->starts, centre);
}

/* |rows| |symbols over the coordinates|, which shows what the DAE has cancelled in a row, plus
 * terms whose error would be what the decoupling has lost. */
static daex_status find_row_terms(daex_context *ctx, const daex_expanded_request *request,
                                  const daex_explicit *form, daex_sparse *out)
{
    const daex_sparse *rows = request->rows;
    DAEX_AUTO(daex_sparse) used = {.cols = rows->cols}, meaning = {0}, sizes = {0}, terms = {0},
                           lost = {0};
    DAEX_OWNED int *listed = NULL;
    int count;
    DAEX_TRY(daex_sparse_used_columns(ctx, rows, &listed, &count));
    for (int k = 0; k < count; k++) {
        DAEX_TRY(daex_sparse_pad(ctx, &used, listed[k]));
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &used, listed[k]));
    }
    DAEX_TRY(daex_sparse_pad(ctx, &used, rows->cols));
    DAEX_TRY(daex_augmented_express(ctx, request->augmented, form, &used, &meaning));
    DAEX_TRY(daex_sparse_copy(ctx, rows, &sizes));
    daex_sparse_take_sizes(&sizes);
    daex_sparse_take_sizes(&meaning);
    DAEX_TRY(daex_sparse_product(ctx, &sizes, &meaning, &terms));
    DAEX_TRY(daex_augmented_express_errors(ctx, request->augmented, rows, &lost));
    return daex_sparse_sum(ctx, 1, &terms, 1 / DAEX_ENTRY_ERROR, &lost, out);
}

static daex_status state_system(daex_context *ctx, const daex_expanded_request *request,
                                matrices *m, daex_expanded *out, double *residual)
{
    const daex_augmented *augmented = request->augmented;
    DAEX_AUTO(daex_explicit) form = {0};
    DAEX_AUTO(daex_sparse) flow = {0};
    DAEX_TRY(daex_explicit_build_to_run(ctx, augmented->system, request->horizon, &form));
    DAEX_TRY(daex_augmented_flow(ctx, augmented, &form, &flow));
    m->flow.cols = flow.cols;
    for (int i = 0; i < flow.cols; i++)
        DAEX_TRY(i < flow.rows && !m->column_of[i]
                     ? daex_sparse_add_row(ctx, &m->flow, &flow, i, 0, 1)
                     : daex_sparse_end_row(ctx, &m->flow));
    if (request->rows) {
        DAEX_TRY(daex_augmented_express(ctx, augmented, &form, request->rows, &m->rows));
        DAEX_TRY(find_row_terms(ctx, request, &form, &m->row_terms));
    } else {
        DAEX_TRY(daex_sparse_identity(ctx, flow.cols, &m->rows));
        DAEX_TRY(daex_sparse_identity(ctx, flow.cols, &m->row_terms));
    }
    out->ode_error = form.error + form.residual + request->start->error;
    *residual = form.residual;
    return list_starts(ctx, &request->start->map, out, m);
}

daex_status daex_expanded_build(daex_context *ctx, const daex_expanded_request *request,
                                daex_expanded *expanded)
{
    const int order = request->augmented->order;
    DAEX_AUTO(matrices) m = {0};
    double residual;
    DAEX_TRY(choose_columns(ctx, request, &m, expanded));
    DAEX_TRY(state_system(ctx, request, &m, expanded, &residual));
    DAEX_TRY(daex_dense_zero(ctx, expanded->held, m.rows.rows, &expanded->direct));
    for (int row = 0; row < m.rows.rows; row++)
        for (int j = 0; j < expanded->held; j++)
            daex_dense_column(&expanded->direct, row)[j] =
                daex_sparse_at(&m.rows, row, order + expanded->signal[j]);
    const daex_linear_system system = {
        .flow = &m.flow,
        .order = order,
        .rows = &m.rows,
        .row_terms = &m.row_terms,
        .starts = &m.starts,
        .weight = m.radius,
        .held = expanded->held,
        .horizon = request->horizon,
        .entry_error = DAEX_ENTRY_ERROR,
        .rate_error = residual,
        .wish = request->wish,
    };
    return daex_expansion_build(ctx, &system, &expanded->expansion);
}
