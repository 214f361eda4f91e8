#include "model/dae.h"

#include "base/number.h"
#include "model/storage.h"

#include <stdlib.h>

void daex_dae_clear(daex_dae *dae)
{
    daex_sparse_clear(&dae->E);
    daex_sparse_clear(&dae->A);
    daex_sparse_clear(&dae->B);
    daex_terms_clear(&dae->terms);
    daex_names_clear(&dae->equation_names);
    free(dae->equation_place);
    free(dae->pressure);
    free(dae->derived);
    daex_storage_free(dae->storage);
    *dae = (daex_dae){0};
}

daex_place daex_dae_place(const daex_dae *dae, int equation)
{
    const bool known = dae->equation_place && dae->equation_place[equation].source;
    return known ? dae->equation_place[equation] : dae->place;
}

int daex_dae_spent_pressure(const daex_dae *dae, const double *x)
{
    for (int j = 0; dae->pressure && j < dae->A.cols; j++)
        if (dae->pressure[j] && x[j] <= 0)
            return j;
    return -1;
}

daex_status daex_dae_fail_pressure(daex_context *ctx, const daex_dae *dae, int variable, double t)
{
    return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, daex_dae_place(dae, variable),
                        "the pressure %s has fallen to zero at t = %s" DAEX_HINT
                        "the network runs empty there: raise the supply, lower the demand, or "
                        "shorten the horizon",
                        daex_names_at(&dae->symbols->variables, variable), daex_numeral_of(t).text);
}

daex_status daex_dae_excitation(daex_context *ctx, const daex_dae *dae, daex_sparse *out)
{
    if (daex_dae_is_linear(dae))
        return daex_sparse_copy(ctx, &dae->B, out);
    return daex_sparse_beside(ctx, &dae->B, &dae->terms.weights, out);
}

daex_status daex_dae_arguments(daex_context *ctx, const daex_dae *dae, daex_sparse *variables,
                               daex_sparse *inputs)
{
    DAEX_TRY(daex_sparse_slice_columns(ctx, &dae->terms.arguments, 0, dae->A.cols, variables));
    return daex_sparse_slice_columns(ctx, &dae->terms.arguments, dae->A.cols, dae->B.cols, inputs);
}
