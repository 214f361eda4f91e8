#include "signals/exosystem.h"

#include "base/memory.h"
#include "polyhedra/polyhedron.h"

void daex_exosystem_clear(daex_exosystem *exosystem)
{
    free(exosystem->signal);
    daex_sparse_clear(&exosystem->flow);
    daex_sparse_clear(&exosystem->values);
    daex_constraints_clear(&exosystem->bounds);
    *exosystem = (daex_exosystem){0};
}

daex_status daex_exosystem_relaxed(daex_context *ctx, const daex_symbols *symbols,
                                   const daex_constraints *assume, int depth,
                                   daex_exosystem *exosystem)
{
    const int inputs = symbols->inputs.count, size = inputs * depth;
    *exosystem = (daex_exosystem){.inputs = inputs, .free = size, .size = size, .depth = depth};
    DAEX_TRY(DAEX_NEW(ctx, exosystem->signal, size));
    for (int k = 0; k < size; k++)
        exosystem->signal[k] = (daex_signal){k % inputs, k / inputs};
    DAEX_TRY(daex_sparse_identity(ctx, size, &exosystem->values));
    exosystem->values.cols = size + 1;
    exosystem->bounds.matrix.cols = size;

    const daex_sparse *m = &assume->matrix;
    for (int i = 0; i < m->rows; i++) {
        daex_bound bound = assume->bound[i];
        const bool equation = bound.lower == bound.upper && daex_sparse_row_size(m, i) > 0;
        int shift = -symbols->variables.count;
        do {
            DAEX_TRY(daex_constraints_add_row(ctx, &exosystem->bounds, m, i, shift, bound));
            bound.lower = bound.upper = 0;
            shift += inputs;
        } while (equation && m->column[m->start[i + 1] - 1] + shift < size);
    }
    return DAEX_OK;
}

daex_status daex_exosystem_deepen(daex_context *ctx, daex_exosystem *exosystem, int depth)
{
    daex_sparse *values = &exosystem->values;
    for (; exosystem->depth < depth; exosystem->depth++) {
        DAEX_AUTO(daex_sparse) highest = {.cols = values->cols}, next = {0};
        for (int row = values->rows - exosystem->inputs; row < values->rows; row++)
            DAEX_TRY(daex_sparse_add_row(ctx, &highest, values, row, 0, 1));
        DAEX_TRY(daex_sparse_product(ctx, &highest, &exosystem->flow, &next));
        DAEX_TRY(daex_sparse_append(ctx, values, &next));
    }
    return DAEX_OK;
}

void daex_exosystem_inputs(const daex_exosystem *exosystem, const double *signals, int depth,
                           double *u)
{
    const daex_sparse *m = &exosystem->values;
    for (int row = 0; row < depth * exosystem->inputs; row++) {
        u[row] = 0;
        for (int p = m->start[row]; p < m->start[row + 1]; p++)
            u[row] += m->value[p] * signals[m->column[p]];
    }
}

daex_status daex_exosystem_ranges(daex_context *ctx, const daex_exosystem *exosystem,
                                  daex_bound **range)
{
    DAEX_AUTO(daex_sparse) each = {0};
    bool empty;
    DAEX_TRY(DAEX_NEW(ctx, *range, exosystem->size));
    DAEX_TRY(daex_sparse_identity(ctx, exosystem->size, &each));
    DAEX_TRY(daex_polyhedron_ranges(ctx, &exosystem->bounds, &each, *range, &empty));
    return empty ? DAEX_FAIL(ctx, DAEX_UNDECIDED, "rounding leaves it open whether `assume` holds")
                 : DAEX_OK;
}
