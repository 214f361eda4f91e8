/* The parameters of each `start` mode, and the map from them to (xi, w, v):
 *
 *     given       the states themselves
 *     projected   the variables that `initial` names; xi is the state of Pi x
 *     steady      the variables that A x + B u = 0 leaves open; xi is the state of that x */
#include "initial/initial_lp.h"

#include "base/memory.h"
#include "decouple/decoupled.h"
#include "linalg/kernel.h"
#include "linalg/lu.h"
#include "linalg/sparse.h"

#include <math.h>
#include <string.h>

void daex_initial_lp_clear(daex_initial_lp *lp)
{
    free(lp->symbol);
    daex_constraints_clear(&lp->domain);
    daex_region_clear(&lp->region);
    daex_sparse_clear(&lp->map);
    *lp = (daex_initial_lp){0};
}

/* The parameters are these variables, and then the signals. */
static daex_status name_parameters(daex_context *ctx, daex_initial_lp *lp, const int *variables,
                                   int count)
{
    const daex_augmented *augmented = lp->augmented;
    lp->parameters = count + augmented->exosystem.size;
    lp->domain.matrix.cols = lp->parameters + 1;
    DAEX_TRY(DAEX_NEW(ctx, lp->symbol, lp->parameters));
    for (int j = 0; j < lp->parameters; j++)
        lp->symbol[j] = j < count && variables
                            ? variables[j]
                            : daex_augmented_symbol(augmented, j - count + augmented->order);
    return daex_constraints_bound(ctx, &lp->domain, lp->parameters,
                                  (daex_bound){.lower = 1, .upper = 1});
}

/* The parameter of the first signal. */
static int signal_shift(const daex_initial_lp *lp)
{
    return lp->parameters - lp->augmented->exosystem.size;
}

daex_status daex_initial_lp_rows(daex_context *ctx, const daex_initial_lp *lp,
                                 const daex_sparse *rows, daex_sparse *out)
{
    if (lp->spec->start == DAEX_START_GIVEN)
        return daex_sparse_slice_columns(ctx, rows, 0, lp->parameters + 1, out);
    DAEX_AUTO(daex_sparse) linear = {0};
    DAEX_TRY(daex_sparse_slice_columns(ctx, rows, 0, lp->augmented->size + 1, &linear));
    return daex_sparse_product(ctx, &linear, &lp->map, out);
}

/* `x` has a row for each parameter and the constant: the variables that it stands for. */
static daex_status map_by_projection(daex_context *ctx, daex_initial_lp *lp, const daex_sparse *x)
{
    const daex_augmented *augmented = lp->augmented;
    DAEX_TRY(daex_decoupled_project_rows(ctx, augmented->system, x, &lp->map));
    for (int k = 0; k <= augmented->exosystem.size; k++)
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &lp->map, k + signal_shift(lp)));
    return DAEX_OK;
}

static daex_status add_assumptions(daex_context *ctx, daex_initial_lp *lp)
{
    const daex_constraints *bounds = &lp->augmented->exosystem.bounds;
    for (int i = 0; i < bounds->matrix.rows; i++)
        DAEX_TRY(daex_constraints_copy_row(ctx, &lp->domain, bounds, i, signal_shift(lp)));
    return DAEX_OK;
}

/* `initial` constrains the image of the map. */
static daex_status add_statements(daex_context *ctx, daex_initial_lp *lp)
{
    const daex_dae *dae = lp->augmented->system->dae;
    const daex_specification *spec = lp->spec;
    const daex_constraints *initial = &spec->initial;
    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_AUTO(daex_constraints) stated = {0};
    DAEX_TRY(daex_augmented_express(ctx, lp->augmented, NULL, &initial->matrix, &rows));
    for (int i = 0; i < rows.rows; i++) {
        const int last = daex_sparse_row_size(&rows, i) ? rows.column[rows.start[i + 1] - 1] : 0;
        if (last > lp->augmented->size)
            return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, initial->bound[i].place,
                                "cannot decide this constraint: it depends on the nonlinear term "
                                "%s" DAEX_HINT "state the initial set in differential variables",
                                daex_names_at(&dae->terms.text, last - lp->augmented->size - 1));
    }
    DAEX_TRY(daex_initial_lp_rows(ctx, lp, &rows, &stated.matrix));
    for (int i = 0; i < rows.rows; i++)
        DAEX_TRY(
            daex_constraints_add_row(ctx, &lp->domain, &stated.matrix, i, 0, initial->bound[i]));
    return add_assumptions(ctx, lp);
}

static daex_status build_given(daex_context *ctx, daex_initial_lp *lp)
{
    DAEX_TRY(name_parameters(ctx, lp, NULL, lp->augmented->order));
    DAEX_TRY(daex_sparse_identity(ctx, lp->parameters + 1, &lp->map));
    DAEX_TRY(add_statements(ctx, lp));
    return daex_region_build(ctx, &lp->domain, &lp->region);
}

/* `initial` constrains the parameters themselves. */
static daex_status state_projected(daex_context *ctx, daex_initial_lp *lp, int named)
{
    const daex_augmented *augmented = lp->augmented;
    const daex_symbols *symbols = augmented->symbols;
    const daex_specification *spec = lp->spec;
    const daex_sparse *initial = &spec->initial.matrix;
    DAEX_AUTO(daex_sparse) meaning = {.cols = lp->parameters + 1};
    DAEX_AUTO(daex_sparse) stated = {0};
    for (int j = 0, next = 0; j < daex_symbol_count(symbols); j++) {
        const int past = j - symbols->variables.count;
        if (next < named && lp->symbol[next] == j)
            DAEX_TRY(daex_sparse_push(ctx, &meaning, next++, 1));
        else if (past >= 0 && past < augmented->exosystem.values.rows)
            DAEX_TRY(daex_sparse_push_row(ctx, &meaning, &augmented->exosystem.values, past,
                                          signal_shift(lp), 1));
        DAEX_TRY(daex_sparse_end_row(ctx, &meaning));
    }
    DAEX_TRY(daex_sparse_product(ctx, initial, &meaning, &stated));
    for (int i = 0; i < initial->rows; i++)
        DAEX_TRY(daex_constraints_add_row(ctx, &lp->domain, &stated, i, 0, spec->initial.bound[i]));
    return add_assumptions(ctx, lp);
}

static daex_status build_projected(daex_context *ctx, daex_initial_lp *lp)
{
    const daex_symbols *symbols = lp->augmented->symbols;
    const daex_specification *spec = lp->spec;
    DAEX_OWNED int *listed = NULL;
    int named;
    DAEX_TRY(daex_sparse_used_columns(ctx, &spec->initial.matrix, &listed, &named));
    while (named > 0 && listed[named - 1] >= symbols->variables.count)
        named--;
    DAEX_TRY(name_parameters(ctx, lp, listed, named));
    DAEX_TRY(state_projected(ctx, lp, named));
    DAEX_TRY(daex_region_build(ctx, &lp->domain, &lp->region));
    if (lp->region.form.empty)
        return DAEX_OK;
    const daex_bound *box = lp->region.form.box;
    DAEX_AUTO(daex_sparse) x = {.cols = symbols->variables.count};
    for (int j = 0; j < lp->parameters; j++) {
        if (j < named && box[j].lower < box[j].upper)
            DAEX_TRY(daex_sparse_push(ctx, &x, listed[j], 1));
        DAEX_TRY(daex_sparse_end_row(ctx, &x));
    }
    for (int j = 0; j < named; j++) /* the fixed ones are projected together */
        if (box[j].lower == box[j].upper)
            DAEX_TRY(daex_sparse_push(ctx, &x, listed[j], box[j].lower));
    DAEX_TRY(daex_sparse_end_row(ctx, &x));
    return map_by_projection(ctx, lp, &x);
}

/* Solves A(row, column) x(column) = -load(row, :), and adds the open variables to that. */
static daex_status solve_equilibria(daex_context *ctx, const daex_initial_lp *lp,
                                    const daex_kernel *kernel, const int *pivot_of,
                                    const daex_sparse *load, daex_sparse *x)
{
    const daex_sparse *a = &lp->augmented->system->dae->A;
    DAEX_AUTO(daex_sparse) square = {0};
    DAEX_AUTO(daex_sparse) right = {0};
    DAEX_AUTO(daex_sparse) sides = {0};
    DAEX_AUTO(daex_sparse) solved = {0};
    DAEX_AUTO(daex_triplets) entries = {0};
    DAEX_AUTO(daex_lu) lu = {0};
    if (kernel->rank > 0) {
        DAEX_TRY(daex_sparse_submatrix(ctx, a, kernel->row, kernel->rank, pivot_of, kernel->rank,
                                       &square));
        DAEX_TRY(daex_lu_factor(ctx, &square, &lu));
        if (!lu.regular)
            return DAEX_FAIL(ctx, DAEX_UNDECIDED, "rounding leaves the rank of A open");
        DAEX_TRY(daex_sparse_pick_rows(ctx, load, kernel->row, kernel->rank, &right));
        DAEX_TRY(daex_sparse_transpose(ctx, &right, &sides));
        DAEX_TRY(daex_lu_solve_rows(ctx, &lu, DAEX_PLAIN, &sides, &solved));
    }
    for (int j = 0; j < solved.rows; j++)
        for (int p = solved.start[j]; p < solved.start[j + 1]; p++)
            DAEX_TRY(daex_triplets_add(ctx, &entries, j, kernel->column[solved.column[p]],
                                       -solved.value[p]));
    for (int j = 0; j < a->cols - kernel->rank; j++)
        DAEX_TRY(daex_triplets_add(ctx, &entries, j, lp->symbol[j], 1));
    return daex_sparse_from_triplets(ctx, &entries, lp->parameters + 1, a->cols, x);
}

/* What the open variables and the signals add to each equation of T xi, over (p, 1). That takes
 * B + A F0 for B, so an input that moves no state leaves no rounding in one. */
static daex_status find_load(daex_context *ctx, const daex_initial_lp *lp, const int *open_of,
                             int open, daex_sparse *load)
{
    const daex_augmented *augmented = lp->augmented;
    const daex_dae *dae = augmented->system->dae;
    DAEX_AUTO(daex_sparse) left = {0};
    DAEX_AUTO(daex_sparse) right = {0};
    DAEX_AUTO(daex_sparse) b = {0};
    DAEX_TRY(daex_sparse_map_columns(ctx, &dae->A, open_of, open, &left));
    DAEX_TRY(daex_decoupled_forcing(ctx, augmented->system, &b));
    DAEX_TRY(daex_augmented_forcing(ctx, augmented, &b, &right));
    return daex_sparse_beside(ctx, &left, &right, load);
}

/* With a singular A, equilibria exist only for inputs that its left kernel annihilates. */
static daex_status require_balance(daex_context *ctx, daex_initial_lp *lp,
                                   const daex_kernel *kernel)
{
    const daex_augmented *augmented = lp->augmented;
    DAEX_AUTO(daex_sparse) excited = {0}, rows = {0};
    DAEX_TRY(daex_augmented_forcing(ctx, augmented, &augmented->system->dae->B, &excited));
    DAEX_TRY(daex_significant_product(ctx, &kernel->basis, &excited, DAEX_INSIGNIFICANT, &rows));
    for (int i = 0; i < rows.rows; i++)
        DAEX_TRY(daex_constraints_add_row(ctx, &lp->domain, &rows, i, signal_shift(lp),
                                          (daex_bound){0}));
    return DAEX_OK;
}

static daex_status build_steady(daex_context *ctx, daex_initial_lp *lp)
{
    const daex_symbols *symbols = lp->augmented->symbols;
    const daex_dae *dae = lp->augmented->system->dae;
    const int variables = symbols->variables.count;
    if (dae->terms.text.count > 0)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, dae->terms.term[0].place,
                            "cannot decide `start steady`: the equilibria of a nonlinear model "
                            "are no polyhedron" DAEX_HINT
                            "state the differential variables in `initial`, with `start given`");
    DAEX_AUTO(daex_kernel) kernel = {0};
    DAEX_TRY(daex_kernel_find(ctx, &dae->A, 0, &kernel));
    if (!kernel.clear)
        return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, dae->place,
                            "`start steady`: rounding leaves it open whether the equilibrium is "
                            "unique" DAEX_HINT "use `start given` or `start projected`");
    DAEX_OWNED int *pivot_of = NULL;
    DAEX_TRY(DAEX_NEW(ctx, pivot_of, 3 * (size_t)variables));
    int *open_of = pivot_of + variables, *opened = open_of + variables, open = 0;
    memset(pivot_of, -1, 2 * (size_t)variables * sizeof *pivot_of);
    for (int k = 0; k < kernel.rank; k++)
        pivot_of[kernel.column[k]] = k;
    for (int j = 0; j < variables; j++)
        if (pivot_of[j] < 0)
            opened[open_of[j] = open++] = j;
    DAEX_AUTO(daex_sparse) load = {0};
    DAEX_AUTO(daex_sparse) x = {0};
    DAEX_TRY(name_parameters(ctx, lp, opened, open));
    DAEX_TRY(find_load(ctx, lp, open_of, open, &load));
    DAEX_TRY(solve_equilibria(ctx, lp, &kernel, pivot_of, &load, &x));
    DAEX_TRY(map_by_projection(ctx, lp, &x));
    DAEX_TRY(add_statements(ctx, lp));
    DAEX_TRY(require_balance(ctx, lp, &kernel));
    return daex_region_build(ctx, &lp->domain, &lp->region);
}

daex_status daex_initial_lp_build(daex_context *ctx, const daex_augmented *augmented,
                                  const daex_specification *spec, daex_initial_lp *lp)
{
    lp->augmented = augmented;
    lp->spec = spec;
    switch (spec->start) {
    case DAEX_START_PROJECTED:
        return build_projected(ctx, lp);
    case DAEX_START_STEADY:
        return build_steady(ctx, lp);
    default:
        return build_given(ctx, lp);
    }
}
