#include "initial/steady.h"

#include "base/limits.h"
#include "base/memory.h"

#include <math.h>
#include <string.h>

void daex_equilibria_clear(daex_equilibria *equilibria)
{
    daex_kernel_clear(&equilibria->kernel);
    daex_sparse_clear(&equilibria->pinned.exosystem.values);
    free(equilibria->opened);
    free(equilibria->pivot_of);
    daex_stochastic_matrix_clear(&equilibria->square);
    daex_lu_clear(&equilibria->lu);
    daex_stochastic_matrix_clear(&equilibria->load);
    daex_stochastic_matrix_clear(&equilibria->pinned_load);
    daex_sparse_clear(&equilibria->values);
    daex_sparse_clear(&equilibria->states);
    *equilibria = (daex_equilibria){0};
}

static daex_status undecided(daex_context *ctx, const daex_dae *dae, const char *what)
{
    return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, dae->place,
                        "`start steady`: rounding leaves %s" DAEX_HINT
                        "use `start given` or `start projected`",
                        what);
}

/* If the bound on factor times row `terms` of m pins one signal, sets that signal's value. */
static void note_pin(const daex_sparse *m, int terms, double factor, daex_bound bound, int signals,
                     double *value)
{
    if (daex_sparse_row_size(m, terms) == 1 && m->column[m->start[terms]] < signals &&
        bound.lower == bound.upper && bound.error == 0)
        value[m->column[m->start[terms]]] = bound.lower / (factor * m->value[m->start[terms]]);
}

static daex_status pin_signals(daex_context *ctx, const daex_constraints *initial,
                               daex_equilibria *self)
{
    const daex_exosystem *exosystem = &self->augmented->exosystem;
    const daex_sparse *m = &initial->matrix;
    const int size = exosystem->size;
    DAEX_OWNED double *value = NULL;
    DAEX_TRY(DAEX_NEW(ctx, value, size));
    for (int k = 0; k < size; k++)
        value[k] = NAN;
    for (int i = 0; i < exosystem->bounds.matrix.rows; i++)
        note_pin(&exosystem->bounds.matrix, i, 1, exosystem->bounds.bound[i], size, value);
    for (int i = 0; i < m->rows; i++) {
        const int input = daex_sparse_row_size(m, i) == 1
                              ? m->column[m->start[i]] - self->augmented->system->size
                              : -1;
        if (input >= 0 && input < exosystem->values.rows)
            note_pin(&exosystem->values, input, m->value[m->start[i]], initial->bound[i], size,
                     value);
    }
    int count = 0;
    for (int k = 0; k < size; k++)
        count += !isnan(value[k]);
    self->shared = count >= DAEX_MANY_INPUTS;
    DAEX_AUTO(daex_sparse) change = {.cols = size + 1};
    for (int k = 0; k <= size; k++) {
        const bool shared = k < size && self->shared && !isnan(value[k]);
        DAEX_TRY(daex_sparse_push(ctx, &change, shared ? size : k, shared ? value[k] : 1));
        DAEX_TRY(daex_sparse_end_row(ctx, &change));
    }
    self->pinned = *self->augmented;
    self->pinned.exosystem.values = (daex_sparse){0};
    return daex_sparse_product(ctx, &exosystem->values, &change, &self->pinned.exosystem.values);
}

/* What (p, 1) add to each equation. `open_of` has the parameter of each open variable. */
static daex_status find_load(daex_context *ctx, daex_noise *noise, const daex_augmented *augmented,
                             const int *open_of, int open, daex_stochastic_matrix *out)
{
    const daex_dae *dae = augmented->system->dae;
    DAEX_AUTO(daex_sparse) of_open = {0}, of_signals = {0}, load = {0};
    DAEX_TRY(daex_sparse_map_columns(ctx, &dae->A, open_of, open, &of_open));
    DAEX_TRY(daex_augmented_forcing(ctx, augmented, &dae->B, &of_signals));
    DAEX_TRY(daex_sparse_beside(ctx, &of_open, &of_signals, &load));
    return daex_stochastic_from_data(ctx, noise, &load, out);
}

/* Splits A into the square that is solved with, and the load of the open variables and signals. */
static daex_status split_equations(daex_context *ctx, daex_noise *noise, daex_equilibria *self)
{
    const daex_dae *dae = self->augmented->system->dae;
    const daex_kernel *kernel = &self->kernel;
    const int n = dae->A.rows;
    DAEX_OWNED int *open_of = NULL;
    DAEX_TRY(DAEX_NEW(ctx, open_of, n));
    DAEX_TRY(DAEX_NEW(ctx, self->pivot_of, n));
    DAEX_TRY(DAEX_NEW(ctx, self->opened, n - kernel->rank));
    memset(self->pivot_of, -1, (size_t)n * sizeof *self->pivot_of);
    for (int k = 0; k < kernel->rank; k++)
        self->pivot_of[kernel->column[k]] = k;
    for (int j = 0; j < n; j++) {
        open_of[j] = self->pivot_of[j] < 0 ? self->open : -1;
        if (open_of[j] >= 0)
            self->opened[self->open++] = j;
    }

    DAEX_AUTO(daex_sparse) square = {0};
    DAEX_TRY(daex_sparse_submatrix(ctx, &dae->A, kernel->row, kernel->rank, self->pivot_of,
                                   kernel->rank, &square));
    DAEX_TRY(daex_stochastic_from_data(ctx, noise, &square, &self->square));
    DAEX_TRY(daex_lu_factor(ctx, &square, &self->lu));
    DAEX_TRY(find_load(ctx, noise, self->augmented, open_of, self->open, &self->load));
    if (self->shared)
        DAEX_TRY(find_load(ctx, noise, &self->pinned, open_of, self->open, &self->pinned_load));
    return DAEX_OK;
}

/* Appends minus the load of each pivot's equation. */
static daex_status add_right_sides(daex_context *ctx, const daex_equilibria *self,
                                   const daex_stochastic_matrix *load, daex_stochastic_matrix *out)
{
    out->values.cols = load->values.cols;
    for (int k = 0; k < self->kernel.rank; k++)
        DAEX_TRY(daex_stochastic_add_row(ctx, out, load, self->kernel.row[k], 0, -1));
    return DAEX_OK;
}

/* The equilibrium x over (p, 1). */
static daex_status solve(daex_context *ctx, daex_noise *noise, const daex_equilibria *self,
                         daex_stochastic_matrix *x)
{
    DAEX_AUTO(daex_stochastic_matrix) sides = {0}, right = {0}, columns = {0}, solved = {0},
                                      pivots = {0};
    DAEX_TRY(add_right_sides(ctx, self, self->shared ? &self->pinned_load : &self->load, &sides));
    DAEX_TRY(daex_stochastic_transpose(ctx, &sides, &right));
    DAEX_TRY(daex_stochastic_transpose(ctx, &self->square, &columns));
    DAEX_TRY(daex_stochastic_solve(ctx, noise, &self->lu, DAEX_PLAIN, &columns, &right, &solved));
    DAEX_TRY(daex_stochastic_transpose(ctx, &solved, &pivots));
    x->values.cols = self->load.values.cols;
    for (int j = 0, open = 0; j < self->load.values.rows; j++) {
        const int k = self->pivot_of[j];
        if (k < 0)
            DAEX_TRY(daex_stochastic_push(ctx, x, open++, &(daex_stochastic){.value = 1}));
        DAEX_TRY(k < 0 ? daex_sparse_end_row(ctx, &x->values)
                       : daex_stochastic_add_row(ctx, x, &pivots, k, 0, 1));
    }
    return DAEX_OK;
}

/* For each parameter, every equation with a pivot must hold against the largest term of any, in
 * balanced units. Its own terms may all be zero. */
static daex_status check(daex_context *ctx, const daex_equilibria *self, const daex_sparse *x)
{
    const daex_decoupled *system = self->augmented->system;
    const daex_sparse *a = &system->dae->A;

    DAEX_OWNED double *largest = NULL;
    DAEX_TRY(DAEX_NEW(ctx, largest, x->cols));
    for (int i = 0; i < a->rows && x->column; i++)
        for (int p = a->start[i]; p < a->start[i + 1]; p++)
            for (int q = x->start[a->column[p]]; q < x->start[a->column[p] + 1]; q++)
                largest[x->column[q]] = fmax(
                    largest[x->column[q]], fabs(system->units.row[i] * a->value[p] * x->value[q]));

    DAEX_AUTO(daex_sparse) product = {0}, of_signals = {0}, forcing = {0}, residual = {0};
    DAEX_TRY(daex_sparse_product(ctx, a, x, &product));
    DAEX_TRY(daex_augmented_forcing(ctx, &self->pinned, &system->dae->B, &of_signals));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &of_signals, -self->open, x->cols, &forcing));
    DAEX_TRY(daex_sparse_sum(ctx, 1, &product, 1, &forcing, &residual));
    for (int k = 0; k < self->kernel.rank; k++) {
        const int i = self->kernel.row[k];
        for (int p = residual.start[i]; p < residual.start[i + 1]; p++)
            if (!(fabs(system->units.row[i] * residual.value[p]) <=
                  DAEX_MOST_RESIDUAL * largest[residual.column[p]]))
                return undecided(ctx, system->dae, "a residual in A x + B u = 0");
    }
    return DAEX_OK;
}

/* xi = x - F0 (u, 1) at the states. An input that moves no state cancels here. */
static daex_status find_states(daex_context *ctx, daex_noise *noise,
                               const daex_stochastic_matrix *x, daex_equilibria *self)
{
    const daex_decoupled *system = self->augmented->system;
    const int n = system->size;
    DAEX_AUTO(daex_sparse) forced = {0}, differences = {.cols = 2 * n};
    DAEX_AUTO(daex_stochastic_matrix) direct = {0}, both = {.values.cols = x->values.cols},
                                      weights = {0}, states = {0};
    DAEX_TRY(daex_augmented_feedthrough_between(ctx, &self->pinned, 0, 0, &forced));
    DAEX_TRY(daex_stochastic_from_data(ctx, noise, &forced, &direct));
    DAEX_TRY(daex_stochastic_append(ctx, &both, x, 0, 1));
    DAEX_TRY(daex_stochastic_append(ctx, &both, &direct, self->open, -1));
    for (int k = 0; k < system->summary.order; k++) {
        DAEX_TRY(daex_sparse_push(ctx, &differences, system->state[k].variable, 1));
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &differences, n + system->state[k].variable));
    }
    DAEX_TRY(daex_stochastic_from_data(ctx, noise, &differences, &weights));
    DAEX_TRY(daex_stochastic_product(ctx, noise, &weights, &both, &states));
    self->states = daex_sparse_take(&states.values);
    return DAEX_OK;
}

static daex_status find_values(daex_context *ctx, const daex_sparse *x, daex_equilibria *self)
{
    const daex_augmented *augmented = self->augmented;
    const daex_sparse *inputs = &augmented->exosystem.values;
    DAEX_AUTO(daex_sparse) of_derivatives = {0}, shifted = {0};
    DAEX_TRY(
        daex_augmented_feedthrough_between(ctx, &self->pinned, 1, DAEX_MAX_INDEX, &of_derivatives));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &of_derivatives, -self->open, x->cols, &shifted));
    DAEX_TRY(daex_sparse_sum(ctx, 1, x, 1, &shifted, &self->values));
    for (int row = 0; row < inputs->rows; row++)
        DAEX_TRY(daex_sparse_add_row(ctx, &self->values, inputs, row, self->open, 1));
    DAEX_TRY(daex_sparse_pad(ctx, &self->values, daex_symbol_count(augmented->symbols)));
    return daex_sparse_add_unit_row(ctx, &self->values, x->cols - 1);
}

daex_status daex_equilibria_find(daex_context *ctx, const daex_augmented *augmented,
                                 const daex_constraints *initial, daex_noise *noise,
                                 daex_equilibria *equilibria)
{
    const daex_dae *dae = augmented->system->dae;
    equilibria->augmented = augmented;
    DAEX_TRY(pin_signals(ctx, initial, equilibria));
    DAEX_TRY(daex_kernel_find(ctx, &dae->A, 0, &equilibria->kernel));
    if (equilibria->kernel.clear)
        DAEX_TRY(split_equations(ctx, noise, equilibria));
    if (!equilibria->lu.regular)
        return undecided(ctx, dae, "it open whether the equilibrium is unique");

    DAEX_AUTO(daex_stochastic_matrix) x = {0};
    DAEX_TRY(solve(ctx, noise, equilibria, &x));
    DAEX_TRY(check(ctx, equilibria, &x.values));
    DAEX_TRY(find_states(ctx, noise, &x, equilibria));
    return find_values(ctx, &x.values, equilibria);
}

/* With y square = the row at the pivots, row x = -y load + the row at the open variables. Solving
 * for the whole row keeps the errors of its terms together. */
daex_status daex_equilibria_express(daex_context *ctx, const daex_equilibria *equilibria,
                                    daex_noise *noise, const daex_sparse *rows,
                                    daex_stochastic_matrix *out)
{
    const daex_augmented *augmented = equilibria->augmented;
    const int n = augmented->system->size, inputs = augmented->exosystem.inputs,
              open = equilibria->open;
    DAEX_AUTO(daex_stochastic_matrix) stated = {0}, on_variables = {0}, on_pivots = {0}, y = {0};
    DAEX_TRY(daex_stochastic_from_data(ctx, noise, rows, &stated));
    DAEX_TRY(daex_stochastic_window(ctx, &stated, 0, n, &on_variables));
    DAEX_TRY(daex_stochastic_map_columns(ctx, &on_variables, equilibria->pivot_of,
                                         equilibria->kernel.rank, &on_pivots));
    DAEX_TRY(daex_stochastic_solve(ctx, noise, &equilibria->lu, DAEX_TRANSPOSED,
                                   &equilibria->square, &on_pivots, &y));

    /* The row over (variables, inputs), the derivatives' part over the columns, and y. */
    DAEX_AUTO(daex_stochastic_matrix) plain = {0}, of_derivatives = {0}, two = {0}, parts = {0};
    DAEX_TRY(daex_stochastic_window(ctx, &stated, 0, n + inputs, &plain));
    DAEX_TRY(daex_augmented_express_stochastic(ctx, augmented, noise, rows, 1, &of_derivatives));
    DAEX_TRY(daex_stochastic_beside(ctx, &plain, &of_derivatives, &two));
    DAEX_TRY(daex_stochastic_beside(ctx, &two, &y, &parts));

    /* What each of those columns is over (p, 1). */
    DAEX_AUTO(daex_sparse) direct = {.cols = equilibria->load.values.cols};
    DAEX_AUTO(daex_stochastic_matrix) meaning = {0};
    for (int j = 0, next = 0; j < n; j++)
        DAEX_TRY(equilibria->pivot_of[j] < 0 ? daex_sparse_add_unit_row(ctx, &direct, next++)
                                             : daex_sparse_end_row(ctx, &direct));
    for (int i = 0; i < inputs; i++)
        DAEX_TRY(daex_sparse_add_row(ctx, &direct, &augmented->exosystem.values, i, open, 1));
    DAEX_TRY(daex_sparse_pad(ctx, &direct, direct.rows + augmented->order));
    for (int k = open; k < direct.cols; k++)
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &direct, k));
    DAEX_TRY(daex_stochastic_from_data(ctx, noise, &direct, &meaning));
    DAEX_TRY(add_right_sides(ctx, equilibria, &equilibria->load, &meaning));
    return daex_stochastic_product(ctx, noise, &parts, &meaning, out);
}

daex_status daex_equilibria_conditions(daex_context *ctx, const daex_equilibria *equilibria,
                                       daex_noise *noise, daex_stochastic_matrix *out)
{
    const daex_stochastic_matrix basis = {.values = equilibria->kernel.basis,
                                          .entry = equilibria->kernel.entry};
    const int signals = equilibria->load.values.cols - equilibria->open;
    DAEX_AUTO(daex_stochastic_matrix) forcing = {0}, rows = {0};
    DAEX_TRY(daex_stochastic_window(ctx, &equilibria->load, equilibria->open, signals, &forcing));
    DAEX_TRY(daex_stochastic_product(ctx, noise, &basis, &forcing, &rows));
    return daex_stochastic_append(ctx, out, &rows, equilibria->open, 1);
}
