#include "decouple/bordered.h"

#include "base/memory.h"

#include <limits.h>

static void factored_clear(daex_factored *f)
{
    daex_stochastic_matrix_clear(&f->matrix[DAEX_PLAIN]);
    daex_stochastic_matrix_clear(&f->matrix[DAEX_TRANSPOSED]);
    daex_lu_clear(&f->lu);
}

void daex_bordered_reset(daex_decoupled *system)
{
    daex_bordered *factors = system->factors;
    daex_shuffle_clear(&factors->shuffle[DAEX_PLAIN]);
    daex_shuffle_clear(&factors->shuffle[DAEX_TRANSPOSED]);
    factored_clear(&factors->basis);
    factored_clear(&factors->border);
    for (int j = 0; j < system->depth; j++)
        daex_sparse_clear(&system->F[j]);
    free(system->F);
    free(system->F_error);
    free(system->state);
    free(factors->state_of);
    system->F = NULL;
    system->F_error = NULL;
    system->depth = 0;
    system->state = NULL;
    factors->state_of = NULL;
}

daex_stochastic_pencil daex_bordered_pencil(const daex_decoupled *system, daex_side side)
{
    const daex_bordered *factors = system->factors;
    const daex_balance *units = &system->units;
    const bool plain = side == DAEX_PLAIN;
    return (daex_stochastic_pencil){.e = &factors->e[side],
                                    .a = &factors->a[side],
                                    .b = plain ? &factors->b[side] : NULL,
                                    .row = plain ? units->row : units->column,
                                    .column = plain ? units->column : units->row,
                                    .rate = units->rate};
}

static daex_status factor(daex_context *ctx, const double *row, const double *column,
                          daex_factored *f)
{
    DAEX_TRY(daex_stochastic_transpose(ctx, &f->matrix[DAEX_PLAIN], &f->matrix[DAEX_TRANSPOSED]));
    return daex_lu_factor_scaled(ctx, &f->matrix[DAEX_PLAIN].values, row, column, &f->lu);
}

static daex_status append_constraints(daex_context *ctx, const daex_decoupled *system,
                                      daex_stochastic_matrix *to)
{
    const daex_stochastic_matrix *constraints = &system->factors->shuffle[DAEX_PLAIN].constraints;
    const int n = system->size;
    for (int i = 0; i < constraints->values.rows; i++) {
        DAEX_TRY(daex_stochastic_push_part(ctx, to, constraints, i, 0, n, 0, 1));
        DAEX_TRY(daex_sparse_end_row(ctx, &to->values));
    }
    return DAEX_OK;
}

static daex_status factor_border(daex_context *ctx, daex_decoupled *system)
{
    daex_bordered *factors = system->factors;
    const int n = system->size, size = 2 * n - system->summary.order;
    daex_stochastic_matrix *border = &factors->border.matrix[DAEX_PLAIN];
    DAEX_AUTO(daex_stochastic_matrix) infinite = {0};
    DAEX_OWNED double *row = NULL, *column = NULL;
    DAEX_TRY(
        daex_stochastic_transpose(ctx, &factors->shuffle[DAEX_TRANSPOSED].constraints, &infinite));
    DAEX_TRY(DAEX_NEW(ctx, row, size));
    DAEX_TRY(DAEX_NEW(ctx, column, size));
    border->values.cols = size;
    const size_t entries = (size_t)system->dae->E.entries + (size_t)infinite.values.entries +
                           (size_t)factors->shuffle[DAEX_PLAIN].constraints.values.entries;
    DAEX_TRY(daex_stochastic_reserve(ctx, border, entries));
    for (int i = 0; i < n; i++) {
        DAEX_TRY(daex_stochastic_push_part(ctx, border, &factors->e[DAEX_PLAIN], i, 0, n, 0, 1));
        DAEX_TRY(daex_stochastic_push_part(ctx, border, &infinite, i, 0, INT_MAX, n, 1));
        DAEX_TRY(daex_sparse_end_row(ctx, &border->values));
    }
    DAEX_TRY(append_constraints(ctx, system, border));
    for (int i = 0; i < size; i++) {
        row[i] = i < n ? system->units.row[i] * system->units.rate : 1;
        column[i] = i < n ? system->units.column[i] : 1 / system->units.rate;
    }
    DAEX_TRY(factor(ctx, row, column, &factors->border));
    daex_stochastic_matrix_clear(
        border); /* all solves are on the plain side, and need only the transpose */
    return DAEX_OK;
}

static daex_status find_feedthrough(daex_context *ctx, daex_decoupled *system)
{
    daex_bordered *factors = system->factors;
    const int n = system->size, excitations = daex_dae_excitations(system->dae);
    const int terms = system->summary.index > 0 ? system->summary.index : 1;
    const daex_factored *border = &factors->border;
    DAEX_AUTO(daex_stochastic_matrix) columns = {0};
    DAEX_TRY(daex_stochastic_transpose(ctx, &factors->shuffle[DAEX_PLAIN].constraints, &columns));
    DAEX_TRY(DAEX_NEW(ctx, system->F, terms));
    system->depth = terms;
    DAEX_TRY(DAEX_NEW(ctx, system->F_error, border->lu.size));
    for (int j = 0; j < terms; j++) {
        DAEX_AUTO(daex_stochastic_matrix) right = {.values.cols = border->lu.size}, solved = {0};
        DAEX_AUTO(daex_sparse) transposed = {0};
        for (int k = 0; k < excitations; k++) {
            DAEX_TRY(daex_stochastic_push_part(ctx, &right, &columns, n + j * excitations + k, 0,
                                               INT_MAX, n, -1));
            DAEX_TRY(daex_sparse_end_row(ctx, &right.values));
        }
        DAEX_TRY(daex_stochastic_solve(ctx, &factors->noise, &border->lu, DAEX_PLAIN,
                                       &border->matrix[DAEX_TRANSPOSED], &right, &solved));
        for (int p = 0; p < solved.values.entries; p++) {
            double *error = &system->F_error[solved.values.column[p]];
            *error = fmax(*error, 1 / daex_stochastic_margin(&solved.entry[p]));
        }
        DAEX_TRY(daex_sparse_slice_columns(ctx, &solved.values, 0, n, &transposed));
        DAEX_TRY(daex_sparse_transpose(ctx, &transposed, &system->F[j]));
    }
    while (system->depth > 1 && system->F[system->depth - 1].entries == 0)
        daex_sparse_clear(&system->F[--system->depth]);
    return DAEX_OK;
}

static daex_status choose_states(daex_context *ctx, daex_decoupled *system, bool *found)
{
    daex_bordered *factors = system->factors;
    const int n = system->size;
    DAEX_OWNED bool *driven = NULL, *eliminated = NULL;
    DAEX_TRY(DAEX_NEW(ctx, driven, n));
    DAEX_TRY(DAEX_NEW(ctx, eliminated, n));
    DAEX_TRY(DAEX_NEW(ctx, system->state, n));
    DAEX_TRY(DAEX_NEW(ctx, factors->state_of, factors->border.lu.size));
    for (int j = 0; j < system->depth; j++)
        for (int i = 0; i < n; i++)
            driven[i] |= daex_sparse_row_size(&system->F[j], i) > 0;
    daex_stochastic_matrix *rows = &factors->basis.matrix[DAEX_PLAIN];
    rows->values.cols = n;
    DAEX_TRY(append_constraints(ctx, system, rows));
    DAEX_TRY(daex_states_eliminate(ctx, system, rows, driven, eliminated, found));
    for (int i = 0, count = 0; i < factors->border.lu.size; i++) {
        factors->state_of[i] = i < n && !eliminated[i] ? count : -1;
        if (factors->state_of[i] >= 0)
            system->state[count++] = (daex_state){.variable = i, .exact = !driven[i]};
    }
    return DAEX_OK;
}

/* Completes the constraints, which choose_states left there, to a square matrix. */
static daex_status factor_basis(daex_context *ctx, daex_decoupled *system)
{
    daex_stochastic_matrix *basis = &system->factors->basis.matrix[DAEX_PLAIN];
    DAEX_OWNED double *row = NULL;
    DAEX_TRY(daex_factors_new(ctx, NULL, basis->values.cols, &row));
    for (int k = 0; k < system->summary.order; k++) {
        const int variable = system->state[k].variable;
        row[basis->values.rows] = 1 / system->units.column[variable];
        DAEX_TRY(daex_stochastic_push(ctx, basis, variable, &(daex_stochastic){.value = 1}));
        DAEX_TRY(daex_sparse_end_row(ctx, &basis->values));
    }
    return factor(ctx, row, system->units.column, &system->factors->basis);
}

daex_status daex_bordered_build(daex_context *ctx, daex_decoupled *system, bool *regular)
{
    const daex_shuffle *shuffle = &system->factors->shuffle[DAEX_PLAIN];
    system->summary.index = shuffle->index;
    system->summary.order = system->size - shuffle->constraints.values.rows;
    *regular = false;
    DAEX_TRY(factor_border(ctx, system));
    if (!system->factors->border.lu.regular)
        return DAEX_OK;
    DAEX_TRY(find_feedthrough(ctx, system));
    DAEX_TRY(choose_states(ctx, system, regular));
    if (*regular)
        DAEX_TRY(factor_basis(ctx, system));
    *regular = system->factors->basis.lu.regular;
    return DAEX_OK;
}
