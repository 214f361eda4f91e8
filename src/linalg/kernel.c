#include "linalg/kernel.h"

#include "base/memory.h"
#include "linalg/balance.h"
#include "linalg/echelon.h"

void daex_kernel_clear(daex_kernel *kernel)
{
    free(kernel->entry);
    free(kernel->row);
    free(kernel->column);
    daex_sparse_clear(&kernel->basis);
    *kernel = (daex_kernel){0};
}

daex_status daex_kernel_find(daex_context *ctx, const daex_sparse *m, double uncertainty,
                             daex_kernel *kernel)
{
    daex_noise noise = daex_noise_usual(1);
    noise.data = fmax(noise.data, uncertainty / 4);
    DAEX_AUTO(daex_balance) units = {0};
    DAEX_AUTO(daex_stochastic_matrix) stochastic = {0};
    DAEX_AUTO(daex_echelon) echelon = {0};
    DAEX_TRY(daex_balance_find(ctx, NULL, m, &units));
    DAEX_TRY(daex_equilibrate(ctx, m, units.row, units.column));
    DAEX_TRY(daex_stochastic_from_data(ctx, &noise, m, &stochastic));
    for (int attempt = 0; attempt < DAEX_ATTEMPTS && !kernel->clear; attempt++) {
        const daex_pivoting pivoting = daex_pivoting_for(attempt, units.column);
        daex_echelon_clear(&echelon);
        DAEX_TRY(daex_echelon_find(ctx, &noise, &stochastic, &pivoting, &echelon));
        kernel->clear = daex_echelon_is_clear(&echelon, &noise);
    }
    kernel->rank = echelon.rank;
    kernel->row = echelon.row;
    kernel->column = echelon.column;
    kernel->basis = daex_sparse_take(&echelon.kernel.values);
    kernel->entry = echelon.kernel.entry;
    echelon.kernel.entry = NULL;
    echelon.row = echelon.column = NULL;
    return DAEX_OK;
}
