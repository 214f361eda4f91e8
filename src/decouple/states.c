/* Which variables stay as states: those that the constraints are not solved for.
 *
 * They are solved first for the variables with no column in E, then for those with the least weight
 * in E. That confines each fast mode to few states. Pivots chosen on the constraints' own scale mix
 * fast modes into slow states, and rounding Ap then ruins the slow ones. */
#include "base/memory.h"
#include "decouple/bordered.h"
#include "linalg/echelon.h"

static const double THRESHOLD = 0.5;
/* A variable with a row in F cannot be a state itself, so it is the better one to solve for. */
static const double DRIVEN_BONUS = 64;

/* Solves for as many of the candidates as possible, and leaves the other constraints in `rest`. */
static daex_status solve_for(daex_context *ctx, daex_noise *noise,
                             const daex_stochastic_matrix *rows, const int *candidate,
                             const daex_pivoting *pivoting, bool *eliminated,
                             daex_stochastic_matrix *rest)
{
    DAEX_AUTO(daex_stochastic_matrix) part = {0};
    DAEX_AUTO(daex_echelon) echelon = {0};
    DAEX_TRY(daex_stochastic_map_columns(ctx, rows, candidate, rows->values.cols, &part));
    DAEX_TRY(daex_echelon_find(ctx, noise, &part, pivoting, &echelon));
    for (int k = 0; k < echelon.rank; k++)
        eliminated[echelon.column[k]] = true;
    return daex_stochastic_product(ctx, noise, &echelon.kernel, rows, rest);
}

/* At index 1, if E lacks rank only by its empty columns, the last stage of the shuffle has already
 * shown that the constraints can be solved for those variables. */
static bool is_semi_explicit(const daex_decoupled *system, const daex_sparse *e_columns)
{
    return system->summary.index == 1 && daex_sparse_used_rows(e_columns) == system->summary.order;
}

daex_status daex_states_eliminate(daex_context *ctx, const daex_decoupled *system,
                                  const daex_stochastic_matrix *rows, bool *eliminated, bool *found)
{
    daex_bordered *factors = system->factors;
    const daex_sparse *e_columns = &factors->e[DAEX_TRANSPOSED].values;
    const int n = rows->values.cols;
    *found = is_semi_explicit(system, e_columns);
    for (int j = 0; j < n && *found; j++)
        eliminated[j] = daex_sparse_row_size(e_columns, j) == 0;
    if (*found)
        return DAEX_OK;
    DAEX_OWNED double *row = NULL, *weight = NULL;
    DAEX_OWNED int *candidate = NULL;
    DAEX_TRY(daex_factors_new(ctx, system->units.row, n, &row));
    DAEX_TRY(daex_factors_new(ctx, system->units.column, n, &weight));
    DAEX_TRY(DAEX_NEW(ctx, candidate, n));
    DAEX_TRY(daex_equilibrate(ctx, &system->dae->E, row, weight));
    for (int j = 0; j < n; j++)
        weight[j] *= factors->driven[j] ? DRIVEN_BONUS : 1;
    daex_pivoting pivoting = daex_pivoting_for(factors->attempt, weight);

    DAEX_AUTO(daex_stochastic_matrix) differential = {0}, left_over = {0};
    for (int j = 0; j < n; j++)
        candidate[j] = daex_sparse_row_size(e_columns, j) == 0 ? j : -1;
    DAEX_TRY(
        solve_for(ctx, &factors->noise, rows, candidate, &pivoting, eliminated, &differential));

    pivoting.selecting = true;
    pivoting.threshold = fmax(pivoting.threshold, THRESHOLD);
    for (int j = 0; j < n; j++)
        candidate[j] = eliminated[j] ? -1 : j;
    DAEX_TRY(solve_for(ctx, &factors->noise, &differential, candidate, &pivoting, eliminated,
                       &left_over));
    *found = left_over.values.rows == 0;
    return DAEX_OK;
}
