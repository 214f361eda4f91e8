#include "model/storage.h"

#include "base/memory.h"
#include "linalg/lu.h"

#include <math.h>
#include <string.h>

void daex_storage_free(daex_storage *storage)
{
    if (!storage)
        return;
    free(storage->variable);
    free(storage->capacitor);
    free(storage);
}

/* A, with a unit row for each held node. */
static daex_status held_matrix(daex_context *ctx, const daex_dae *dae, daex_sparse *matrix)
{
    matrix->cols = dae->A.cols;
    for (int i = 0; i < dae->A.rows; i++)
        DAEX_TRY(dae->storage->variable[i].held
                     ? daex_sparse_add_unit_row(ctx, matrix, i)
                     : daex_sparse_add_row(ctx, matrix, &dae->A, i, 0, 1));
    return DAEX_OK;
}

/* The right side for one open symbol at 1, or with -1 for all that are not open. */
static void excite(const daex_dae *dae, const double *u, int symbol, double *inputs, double *x)
{
    const int n = dae->A.rows;
    for (int j = 0; j < daex_dae_inputs(dae); j++)
        inputs[j] = symbol < 0 && !isnan(u[j]) ? u[j] : symbol == n + j;
    memset(x, 0, (size_t)n * sizeof *x);
    daex_sparse_apply(&dae->B, -1, inputs, x);
    for (int i = 0; i < n; i++) {
        const daex_store *store = &dae->storage->variable[i];
        if (store->held)
            x[i] = symbol < 0 && !isnan(store->value) ? store->value : symbol == i;
    }
}

daex_status daex_storage_response(daex_context *ctx, const daex_dae *dae, const double *u,
                                  daex_place place, daex_sparse *response)
{
    const int n = dae->A.rows;
    DAEX_AUTO(daex_sparse) matrix = {0};
    DAEX_AUTO(daex_lu) lu = {0};
    DAEX_OWNED double *x = NULL, *inputs = NULL;
    DAEX_TRY(held_matrix(ctx, dae, &matrix));
    DAEX_TRY(daex_lu_factor(ctx, &matrix, &lu));
    DAEX_TRY(DAEX_NEW(ctx, x, 4 * (size_t)n));
    DAEX_TRY(DAEX_NEW(ctx, inputs, dae->B.cols));
    response->cols = n;
    for (int s = -1; s < n + daex_dae_inputs(dae); s++) {
        if (s < 0 || isnan(s < n ? dae->storage->variable[s].value : u[s - n])) {
            excite(dae, u, s, inputs, x);
            if (lu.regular)
                daex_lu_solve_refined(&lu, DAEX_PLAIN, x, x + n);
            bool solved = lu.regular;
            for (int i = 0; i < n; i++)
                solved &= isfinite(x[i]) != 0;
            if (!solved)
                return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, place,
                                    "the initial conditions determine no single start" DAEX_HINT
                                    "put IC= on each capacitor and inductor, and UIC on .tran");
            for (int i = 0; i < n; i++)
                if (x[i] != 0)
                    DAEX_TRY(daex_sparse_push(ctx, response, i, x[i]));
        }
        DAEX_TRY(daex_sparse_end_row(ctx, response));
    }
    return DAEX_OK;
}

daex_status daex_storage_operating_point(daex_context *ctx, const daex_dae *dae, const double *u,
                                         daex_constraints *initial)
{
    DAEX_AUTO(daex_sparse) response = {0};
    DAEX_AUTO(daex_sparse) terms = {0};
    DAEX_TRY(daex_storage_response(ctx, dae, u, dae->place, &response));
    DAEX_TRY(daex_sparse_transpose(ctx, &response, &terms));
    for (int i = 0; i < terms.rows; i++) {
        if (dae->storage->variable[i].held || daex_sparse_row_size(&terms, i) == 0)
            continue;
        int p = terms.start[i];
        const int end = terms.start[i + 1];
        const double constant = terms.column[p] == 0 ? terms.value[p++] : 0;
        for (; p < end && terms.column[p] - 1 < i; p++)
            DAEX_TRY(daex_sparse_push(ctx, &initial->matrix, terms.column[p] - 1, -terms.value[p]));
        DAEX_TRY(daex_sparse_push(ctx, &initial->matrix, i, 1));
        for (; p < end; p++)
            DAEX_TRY(daex_sparse_push(ctx, &initial->matrix, terms.column[p] - 1, -terms.value[p]));
        DAEX_TRY(daex_constraints_end_row(
            ctx, initial, (daex_bound){constant, constant, daex_dae_place(dae, i), 0}));
    }
    return DAEX_OK;
}

bool daex_storage_follows(const daex_dae *dae, const daex_sparse *rows, int row)
{
    if (!dae->storage || !dae->storage->operating_point)
        return false;
    for (int p = rows->start[row]; p < rows->start[row + 1]; p++)
        if (rows->column[p] < dae->A.rows && !dae->storage->variable[rows->column[p]].held)
            return true;
    return false;
}
