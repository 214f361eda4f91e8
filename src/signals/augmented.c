#include "signals/augmented.h"

#include "base/limits.h"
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

/* Adds a variable's row of Fj e^(j). */
static void add_row_of(const daex_augmented *augmented, const daex_sparse *f, daex_accumulator *sum,
                       int variable, int j, double factor)
{
    for (int p = f->start[variable]; p < f->start[variable + 1]; p++)
        add_excitation(&augmented->exosystem, sum, f->column[p], j, factor * f->value[p]);
}

/* The same for each j from `lowest` on. */
static void add_forced(const daex_augmented *augmented, const daex_feedthrough *feedthrough,
                       daex_accumulator *sum, int variable, int lowest, double factor)
{
    for (int d = lowest; d < augmented->system->depth; d++)
        add_row_of(augmented, &feedthrough->F[d], sum, variable, d, factor);
}

/* Adds what a symbol, or the constant that follows the symbols, has beyond T xi. */
static void add_feedthrough(const daex_augmented *augmented, const daex_feedthrough *feedthrough,
                            daex_accumulator *sum, int symbol, double factor)
{
    const daex_decoupled *system = augmented->system;
    const daex_exosystem *exosystem = &augmented->exosystem;
    if (symbol == daex_symbol_count(augmented->symbols))
        daex_accumulator_add(sum, exosystem->size, factor);
    else if (symbol >= system->size)
        daex_accumulator_add_row(sum, &exosystem->values, symbol - system->size, factor);
    else
        add_forced(augmented, feedthrough, sum, symbol, 0, factor);
}

/* That part of each row over the symbols. */
static daex_status feed_through(daex_context *ctx, const daex_augmented *augmented,
                                const daex_sparse *rows, daex_sparse *out)
{
    DAEX_OWNED bool *wanted = NULL;
    DAEX_AUTO(daex_feedthrough) feedthrough = {0};
    DAEX_TRY(DAEX_NEW(ctx, wanted, augmented->system->size));
    for (int p = 0; p < rows->entries; p++)
        if (rows->column[p] < augmented->system->size)
            wanted[rows->column[p]] = true;
    DAEX_TRY(daex_feedthrough_find(ctx, augmented->system, wanted, &feedthrough));
    DAEX_AUTO(daex_accumulator) sum = {0};
    out->cols = augmented->columns - augmented->order;
    DAEX_TRY(daex_accumulator_init(ctx, &sum, out->cols));
    for (int i = 0; i < rows->rows; i++) {
        for (int p = rows->start[i]; p < rows->start[i + 1]; p++)
            add_feedthrough(augmented, &feedthrough, &sum, rows->column[p], rows->value[p]);
        DAEX_TRY(daex_accumulator_flush(ctx, &sum, out));
    }
    return DAEX_OK;
}

/* (e, e', ...) over the signals, with only the derivatives from `lowest` to `highest`. */
static daex_status excitation_rows(daex_context *ctx, const daex_augmented *augmented, int lowest,
                                   int highest, daex_sparse *out)
{
    const daex_exosystem *exosystem = &augmented->exosystem;
    const int excitations = daex_dae_excitations(augmented->system->dae);
    DAEX_AUTO(daex_accumulator) sum = {0};
    out->cols = augmented->columns - augmented->order;
    DAEX_TRY(daex_accumulator_init(ctx, &sum, out->cols));
    for (int d = 0; d < augmented->system->depth; d++)
        for (int k = 0; k < excitations; k++) {
            if (d >= lowest && d <= highest && d < exosystem->depth)
                add_excitation(exosystem, &sum, k, d, 1);
            DAEX_TRY(daex_accumulator_flush(ctx, &sum, out));
        }
    return DAEX_OK;
}

daex_status daex_augmented_feedthrough_between(daex_context *ctx, const daex_augmented *augmented,
                                               int lowest, int highest, daex_sparse *out)
{
    const daex_decoupled *system = augmented->system;
    if (daex_feedthrough_is_factored(system)) {
        DAEX_AUTO(daex_sparse) e = {0};
        DAEX_TRY(excitation_rows(ctx, augmented, lowest, highest, &e));
        return daex_feedthrough_times(ctx, system, &e, out);
    }
    DAEX_AUTO(daex_accumulator) sum = {0};
    out->cols = augmented->columns - augmented->order;
    DAEX_TRY(daex_accumulator_init(ctx, &sum, out->cols));
    for (int variable = 0; variable < system->size; variable++) {
        for (int d = lowest; d <= highest && d < system->depth; d++)
            add_row_of(augmented, &system->held.F[d], &sum, variable, d, 1);
        DAEX_TRY(daex_accumulator_flush(ctx, &sum, out));
    }
    return DAEX_OK;
}

daex_status daex_augmented_feedthrough(daex_context *ctx, const daex_augmented *augmented,
                                       const bool *wanted, daex_sparse *out)
{
    const daex_decoupled *system = augmented->system;
    DAEX_AUTO(daex_sparse) rows = {.cols = daex_symbol_count(augmented->symbols)};
    for (int i = 0; i < system->size && wanted && daex_feedthrough_is_factored(system); i++)
        DAEX_TRY(wanted[i] ? daex_sparse_add_unit_row(ctx, &rows, i)
                           : daex_sparse_end_row(ctx, &rows));
    return rows.rows > 0 && rows.entries < augmented->exosystem.size
               ? feed_through(ctx, augmented, &rows, out)
               : daex_augmented_feedthrough_between(ctx, augmented, 0, DAEX_MAX_INDEX, out);
}

daex_status daex_augmented_add_feedthrough(daex_context *ctx, const daex_augmented *augmented,
                                           const double *w, double *x)
{
    const daex_exosystem *exosystem = &augmented->exosystem;
    const int inputs = exosystem->inputs, depth = augmented->system->depth;
    DAEX_OWNED double *e = NULL;
    DAEX_TRY(DAEX_NEW(ctx, e, (size_t)depth * ((size_t)inputs + 1)));
    for (int row = 0; row < depth * inputs && row < exosystem->values.rows; row++)
        e[row + row / inputs] = (double)daex_row_dot(&exosystem->values, row, w, NULL);
    e[inputs] = w[exosystem->size];
    return daex_feedthrough_add(ctx, augmented->system, e, x);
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
    DAEX_TRY(DAEX_NEW(ctx, e, exosystem->inputs + 1));
    DAEX_TRY(DAEX_NEW(ctx, xi_rate, augmented->size + 1));
    double *w_rate = xi_rate + augmented->order;

    daex_exosystem_inputs(exosystem, w, 1, e);
    e[exosystem->inputs] = w[exosystem->size];
    DAEX_TRY(daex_decoupled_rate(ctx, augmented->system, xi, e, xi_rate));
    DAEX_TRY(daex_decoupled_apply_T(ctx, augmented->system, xi_rate, rate));
    daex_sparse_apply(&exosystem->flow, 1, w, w_rate);
    return daex_augmented_add_feedthrough(ctx, augmented, w_rate, rate);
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
    DAEX_TRY(feed_through(ctx, augmented, rows, &on_signals));
    if (form)
        return daex_sparse_product_beside(ctx, &on_variables, &form->T, &on_signals, out);
    DAEX_TRY(times_T(ctx, system, &on_variables, &on_states));
    return daex_sparse_beside(ctx, &on_states, &on_signals, out);
}

/* The columns of daex_decoupled_substitute, and then the symbols of the inputs, over our own. */
static daex_status build_meaning(daex_context *ctx, const daex_augmented *augmented,
                                 const daex_feedthrough *feedthrough, int width, int lowest,
                                 daex_sparse *out)
{
    const daex_decoupled *system = augmented->system;
    const daex_exosystem *exosystem = &augmented->exosystem;
    const int order = augmented->order, excitations = daex_dae_excitations(system->dae);
    const int input_symbols = daex_symbol_count(augmented->symbols) - system->size;
    DAEX_AUTO(daex_accumulator) sum = {0};
    DAEX_AUTO(daex_sparse) signals = {.cols = augmented->columns - order}, states = {.cols = order};
    DAEX_TRY(daex_accumulator_init(ctx, &sum, signals.cols));
    for (int k = 0; k < width + input_symbols; k++) {
        if (k < order) {
            add_forced(augmented, feedthrough, &sum, system->state[k].variable, lowest, 1);
            DAEX_TRY(daex_sparse_push(ctx, &states, k, lowest == 0));
        } else {
            const int past = k < width ? k - order : k - width;
            const int period = k < width ? excitations : exosystem->inputs;
            if (past / period >= lowest && past / period < exosystem->depth)
                add_excitation(exosystem, &sum, past % period, past / period, 1);
        }
        DAEX_TRY(daex_sparse_end_row(ctx, &states));
        DAEX_TRY(daex_accumulator_flush(ctx, &sum, &signals));
    }
    return daex_sparse_beside(ctx, &states, &signals, out);
}

/* F, for the states that are among the columns of these rows. */
static daex_status find_for_states(daex_context *ctx, const daex_decoupled *system,
                                   const daex_sparse *rows, daex_feedthrough *out)
{
    DAEX_OWNED bool *wanted = NULL;
    DAEX_TRY(DAEX_NEW(ctx, wanted, system->size));
    for (int p = 0; p < rows->entries; p++)
        if (rows->column[p] < system->summary.order)
            wanted[system->state[rows->column[p]].variable] = true;
    return daex_feedthrough_find(ctx, system, wanted, out);
}

daex_status daex_augmented_express_stochastic(daex_context *ctx, const daex_augmented *augmented,
                                              daex_noise *noise, const daex_sparse *rows,
                                              int lowest, daex_stochastic_matrix *out)
{
    const int n = augmented->system->size,
              input_symbols = daex_symbol_count(augmented->symbols) - n;
    DAEX_AUTO(daex_stochastic_matrix) stated = {0}, on_variables = {0}, on_inputs = {0};
    DAEX_TRY(daex_stochastic_from_data(ctx, noise, rows, &stated));
    DAEX_TRY(daex_stochastic_window(ctx, &stated, 0, n, &on_variables));
    DAEX_TRY(daex_stochastic_window(ctx, &stated, n, input_symbols, &on_inputs));

    DAEX_AUTO(daex_stochastic_matrix) substituted = {0}, both = {0}, meaning = {0};
    DAEX_AUTO(daex_sparse) values = {0};
    DAEX_TRY(daex_decoupled_substitute(ctx, augmented->system, noise, &on_variables, &substituted));
    DAEX_TRY(daex_stochastic_beside(ctx, &substituted, &on_inputs, &both));
    DAEX_AUTO(daex_feedthrough) feedthrough = {0};
    DAEX_TRY(find_for_states(ctx, augmented->system, &substituted.values, &feedthrough));
    DAEX_TRY(build_meaning(ctx, augmented, &feedthrough, substituted.values.cols, lowest, &values));
    DAEX_TRY(daex_stochastic_from_data(ctx, noise, &values, &meaning));
    for (int k = 0; k < augmented->order; k++) {
        const double share = fmin(feedthrough.error[augmented->system->state[k].variable],
                                  DAEX_MOST_ROW_ERROR / DAEX_NOISE_MARGIN);
        for (int p = values.start[k]; p < values.start[k + 1]; p++)
            if (values.column[p] >= augmented->order)
                daex_stochastic_perturb(noise, share * fabs(values.value[p]), &meaning.entry[p]);
    }
    return daex_stochastic_product(ctx, noise, &both, &meaning, out);
}

daex_status daex_augmented_express_symbols(daex_context *ctx, const daex_augmented *augmented,
                                           const int *listed, int count, daex_sparse *out)
{
    DAEX_AUTO(daex_sparse) rows = {.cols = daex_symbol_count(augmented->symbols)};
    for (int i = 0; i < count; i++)
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &rows, listed[i]));
    return daex_augmented_express(ctx, augmented, NULL, &rows, out);
}

daex_status daex_augmented_express_errors(daex_context *ctx, const daex_augmented *augmented,
                                          const daex_sparse *rows, daex_sparse *out)
{
    daex_noise noise = daex_noise_usual(1);
    DAEX_AUTO(daex_sparse) linear = {0}, plain = {0}, gap = {0};
    DAEX_AUTO(daex_stochastic_matrix) clean = {0};
    DAEX_TRY(
        daex_sparse_slice_columns(ctx, rows, 0, daex_symbol_count(augmented->symbols), &linear));
    DAEX_TRY(daex_augmented_express(ctx, augmented, NULL, &linear, &plain));
    DAEX_TRY(daex_augmented_express_stochastic(ctx, augmented, &noise, &linear, 0, &clean));
    DAEX_TRY(daex_sparse_sum(ctx, 1, &plain, -1, &clean.values, &gap));
    daex_sparse_take_sizes(&gap);
    for (int p = 0; p < clean.values.entries; p++)
        clean.values.value[p] =
            fabs(clean.values.value[p]) / daex_stochastic_margin(&clean.entry[p]);
    return daex_sparse_sum(ctx, 2, &gap, 4, &clean.values, out);
}
