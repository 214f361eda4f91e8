#include "signals/augmented.h"

#include "base/memory.h"
#include "linalg/accumulator.h"

#include <string.h>

void daex_augmented_clear(daex_augmented *augmented)
{
    daex_exosystem_clear(&augmented->exosystem);
    *augmented = (daex_augmented){0};
}

daex_augmented daex_augment(const daex_decoupled *system, daex_exosystem *exosystem)
{
    const int order = system->summary.order, size = order + exosystem->size;
    const daex_augmented augmented = {system,     system->dae->symbols,
                                      *exosystem, order,
                                      size,       size + 1 + system->dae->terms.text.count};
    *exosystem = (daex_exosystem){0};
    return augmented;
}

daex_status daex_augmented_build(daex_context *ctx, const daex_decoupled *system,
                                 const daex_specification *spec, daex_augmented *augmented)
{
    DAEX_AUTO(daex_exosystem) exosystem = {0};
    DAEX_TRY(daex_exosystem_assumed(ctx, system, spec, &exosystem));
    *augmented = daex_augment(system, &exosystem);
    return DAEX_OK;
}

/* Adds a derivative of one excitation to a sum over the signals. A nonlinear term has none here,
 * since the decoupling refuses a model that needs one. */
static void add_excitation(const daex_exosystem *exosystem, daex_accumulator *sum, int excitation,
                           int derivative, double factor)
{
    const int inputs = exosystem->inputs;
    if (excitation < inputs)
        daex_accumulator_add_row(sum, &exosystem->values, derivative * inputs + excitation, factor);
    else if (derivative == 0)
        daex_accumulator_add(sum, exosystem->size + excitation - inputs, factor);
}

/* Adds what a symbol, or the constant that follows the symbols, has beyond T xi. */
static void add_feedthrough(const daex_augmented *augmented, daex_accumulator *sum, int symbol,
                            double factor)
{
    const daex_decoupled *system = augmented->system;
    const daex_exosystem *exosystem = &augmented->exosystem;
    if (symbol == daex_symbol_count(augmented->symbols))
        daex_accumulator_add(sum, exosystem->size, factor);
    else if (symbol >= system->size)
        daex_accumulator_add_row(sum, &exosystem->values, symbol - system->size, factor);
    else
        for (int d = 0; d < system->depth; d++) {
            const daex_sparse *f = &system->F[d];
            for (int p = f->start[symbol]; p < f->start[symbol + 1]; p++)
                add_excitation(exosystem, sum, f->column[p], d, factor * f->value[p]);
        }
}

/* That part of each row over the symbols. */
static daex_status feed_through(daex_context *ctx, const daex_augmented *augmented,
                                const daex_sparse *rows, daex_sparse *out)
{
    DAEX_AUTO(daex_accumulator) sum = {0};
    out->cols = augmented->columns - augmented->order;
    DAEX_TRY(daex_accumulator_init(ctx, &sum, out->cols));
    for (int i = 0; i < rows->rows; i++) {
        for (int p = rows->start[i]; p < rows->start[i + 1]; p++)
            add_feedthrough(augmented, &sum, rows->column[p], rows->value[p]);
        DAEX_TRY(daex_accumulator_flush(ctx, &sum, out));
    }
    return DAEX_OK;
}

daex_status daex_augmented_feedthrough(daex_context *ctx, const daex_augmented *augmented,
                                       daex_sparse *out)
{
    DAEX_AUTO(daex_sparse) variables = {0};
    DAEX_TRY(daex_sparse_identity(ctx, augmented->system->size, &variables));
    return feed_through(ctx, augmented, &variables, out);
}

daex_status daex_augmented_forcing(daex_context *ctx, const daex_augmented *augmented,
                                   const daex_sparse *rows, daex_sparse *out)
{
    DAEX_AUTO(daex_accumulator) sum = {0};
    out->cols = augmented->columns - augmented->order;
    DAEX_TRY(daex_accumulator_init(ctx, &sum, out->cols));
    for (int i = 0; i < rows->rows; i++) {
        for (int p = rows->start[i]; p < rows->start[i + 1]; p++)
            add_excitation(&augmented->exosystem, &sum, rows->column[p], 0, rows->value[p]);
        DAEX_TRY(daex_accumulator_flush(ctx, &sum, out));
    }
    return DAEX_OK;
}

daex_status daex_augmented_flow(daex_context *ctx, const daex_augmented *augmented,
                                const daex_explicit *form, daex_sparse *out)
{
    DAEX_AUTO(daex_sparse) forcing = {0};
    DAEX_TRY(daex_augmented_forcing(ctx, augmented, &form->Bp, &forcing));
    DAEX_TRY(daex_sparse_beside(ctx, &form->Ap, &forcing, out));
    for (int k = 0; k < augmented->exosystem.states; k++)
        DAEX_TRY(daex_sparse_add_row(ctx, out, &augmented->exosystem.flow, k, augmented->order, 1));
    return DAEX_OK;
}

daex_status daex_augmented_rate(daex_context *ctx, const daex_augmented *augmented,
                                const double *xi, const double *w, double *rate)
{
    const daex_exosystem *exosystem = &augmented->exosystem;
    DAEX_OWNED double *e = NULL, *xi_rate = NULL;
    DAEX_AUTO(daex_sparse) feedthrough = {0};
    DAEX_TRY(DAEX_NEW(ctx, e, exosystem->inputs + 1));
    DAEX_TRY(DAEX_NEW(ctx, xi_rate, augmented->size + 1));
    DAEX_TRY(daex_augmented_feedthrough(ctx, augmented, &feedthrough));
    double *w_rate = xi_rate + augmented->order;

    daex_exosystem_inputs(exosystem, w, 1, e);
    e[exosystem->inputs] = w[exosystem->size];
    DAEX_TRY(daex_decoupled_rate(ctx, augmented->system, xi, e, xi_rate));
    DAEX_TRY(daex_decoupled_apply_T(ctx, augmented->system, xi_rate, rate));
    daex_sparse_apply(&exosystem->flow, 1, w, w_rate);
    daex_sparse_apply(&feedthrough, 1, w_rate, rate);
    return DAEX_OK;
}

daex_status daex_augmented_bounds(daex_context *ctx, const daex_augmented *augmented,
                                  daex_constraints *out)
{
    const daex_constraints *bounds = &augmented->exosystem.bounds;
    out->matrix.cols = augmented->size;
    for (int i = 0; i < bounds->matrix.rows; i++)
        DAEX_TRY(daex_constraints_copy_row(ctx, out, bounds, i, augmented->order));
    return DAEX_OK;
}

daex_status daex_augmented_named_bounds(daex_context *ctx, const daex_augmented *augmented,
                                        daex_constraints *out)
{
    const daex_constraints *bounds = &augmented->exosystem.bounds;
    DAEX_OWNED int *symbol = NULL;
    DAEX_AUTO(daex_sparse) named = {0};
    DAEX_TRY(DAEX_NEW(ctx, symbol, bounds->matrix.cols));
    for (int k = 0; k < bounds->matrix.cols; k++)
        symbol[k] = daex_augmented_symbol(augmented, augmented->order + k);
    out->matrix.cols = daex_symbol_count(augmented->symbols);
    DAEX_TRY(daex_sparse_map_columns(ctx, &bounds->matrix, symbol, out->matrix.cols, &named));
    for (int i = 0; i < named.rows; i++)
        DAEX_TRY(daex_constraints_add_row(ctx, out, &named, i, 0, bounds->bound[i]));
    return DAEX_OK;
}

/* rows T. A state's own row of T is a unit row, so only the other variables cost a solve. */
static daex_status times_T(daex_context *ctx, const daex_decoupled *system, const daex_sparse *rows,
                           daex_sparse *out)
{
    const int variables = system->size;
    DAEX_OWNED int *state_of = NULL;
    DAEX_OWNED int *other_of = NULL;
    DAEX_TRY(DAEX_NEW(ctx, state_of, variables));
    DAEX_TRY(DAEX_NEW(ctx, other_of, variables));
    memset(state_of, -1, (size_t)variables * sizeof *state_of);
    for (int i = 0; i < system->summary.order; i++)
        state_of[system->state[i].variable] = i;
    for (int j = 0; j < variables; j++)
        other_of[j] = state_of[j] < 0 ? j : -1;
    DAEX_AUTO(daex_sparse) direct = {0};
    DAEX_AUTO(daex_sparse) others = {0};
    DAEX_AUTO(daex_sparse) solved = {0};
    DAEX_TRY(daex_sparse_map_columns(ctx, rows, state_of, system->summary.order, &direct));
    DAEX_TRY(daex_sparse_map_columns(ctx, rows, other_of, variables, &others));
    if (others.entries == 0 || system->summary.order == 0) {
        *out = daex_sparse_take(&direct);
        return DAEX_OK;
    }
    DAEX_TRY(daex_decoupled_times_T(ctx, system, &others, &solved));
    return daex_sparse_sum(ctx, 1, &direct, 1, &solved, out);
}

daex_status daex_augmented_express(daex_context *ctx, const daex_augmented *augmented,
                                   const daex_explicit *form, const daex_sparse *rows,
                                   daex_sparse *out)
{
    const daex_decoupled *system = augmented->system;
    DAEX_AUTO(daex_sparse) on_variables = {0}, on_states = {0}, on_signals = {0};
    DAEX_TRY(daex_sparse_slice_columns(ctx, rows, 0, system->size, &on_variables));
    DAEX_TRY(form ? daex_sparse_product(ctx, &on_variables, &form->T, &on_states)
                  : times_T(ctx, system, &on_variables, &on_states));
    DAEX_TRY(feed_through(ctx, augmented, rows, &on_signals));
    return daex_sparse_beside(ctx, &on_states, &on_signals, out);
}

daex_status daex_augmented_express_symbols(daex_context *ctx, const daex_augmented *augmented,
                                           const int *listed, int count, daex_sparse *out)
{
    DAEX_AUTO(daex_sparse) rows = {.cols = daex_symbol_count(augmented->symbols)};
    for (int i = 0; i < count; i++)
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &rows, listed[i]));
    return daex_augmented_express(ctx, augmented, NULL, &rows, out);
}
