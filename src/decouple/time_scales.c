/* The ends of the finite spectrum, by power iteration on Ap and on A^-1 E. */
#include "base/memory.h"
#include "decouple/bordered.h"
#include "linalg/kernel.h"
#include "linalg/power_iteration.h"

#include <string.h>

enum {
    FORWARD_STEPS = 8,
    INVERSE_STEPS = 20
};

typedef struct system_map {
    daex_linear_map map;
    const daex_decoupled *system;
    const daex_lu *lu;     /* of A */
    const daex_sparse *Ap; /* or NULL */
    double *work;
} system_map;

static daex_status apply_Ap(daex_context *ctx, daex_linear_map *map, double *xi)
{
    const system_map *self = (system_map *)map;
    if (!self->Ap)
        return daex_decoupled_rate(ctx, self->system, xi, NULL, xi);
    memcpy(self->work, xi, (size_t)map->size * sizeof *xi);
    memset(xi, 0, (size_t)map->size * sizeof *xi);
    daex_sparse_apply(self->Ap, 1, self->work, xi);
    return DAEX_OK;
}

daex_status daex_fastest_rate(daex_context *ctx, const daex_decoupled *system,
                              const daex_sparse *Ap, double *rate)
{
    const int order = system->summary.order;
    DAEX_OWNED double *xi = NULL, *unit = NULL;
    DAEX_TRY(DAEX_NEW(ctx, xi, 2 * (size_t)order));
    DAEX_TRY(DAEX_NEW(ctx, unit, order));
    for (int k = 0; k < order; k++)
        unit[k] = system->units.column[system->state[k].variable];
    daex_probe_states(system, &(daex_random){1}, xi);
    system_map self = {{apply_Ap, order, unit}, system, NULL, Ap, xi + order};
    return daex_power_iteration(ctx, &self.map, FORWARD_STEPS, xi, rate);
}

daex_status daex_decoupled_fastest_rate(daex_context *ctx, const daex_decoupled *system,
                                        double *rate)
{
    return daex_fastest_rate(ctx, system, NULL, rate);
}

daex_status daex_is_very_stiff(daex_context *ctx, const daex_decoupled *system,
                               const daex_sparse *Ap, double horizon, bool *stiff)
{
    double fastest = 0;
    if (system->summary.order > 0 && horizon > 0)
        DAEX_TRY(daex_fastest_rate(ctx, system, Ap, &fastest));
    *stiff = fastest * horizon * DAEX_UNIT_ROUNDOFF > DAEX_MOST_RESIDUAL;
    return DAEX_OK;
}

static daex_status apply_inverse(daex_context *ctx, daex_linear_map *map, double *x)
{
    (void)ctx;
    const system_map *self = (system_map *)map;
    memset(self->work, 0, (size_t)map->size * sizeof *x);
    daex_sparse_apply(&self->system->dae->E, 1, x, self->work);
    memcpy(x, self->work, (size_t)map->size * sizeof *x);
    daex_lu_solve(self->lu, DAEX_PLAIN, x, self->work);
    return DAEX_OK;
}

daex_status daex_decoupled_slowest_time(daex_context *ctx, const daex_decoupled *system,
                                        double *time)
{
    const int n = system->size;
    DAEX_AUTO(daex_kernel) kernel = {0};
    DAEX_AUTO(daex_lu) lu = {0};
    *time = 0;
    DAEX_TRY(daex_kernel_find(ctx, &system->dae->A, 0, &kernel));
    if (kernel.rank == n)
        DAEX_TRY(daex_lu_factor(ctx, &system->dae->A, &lu));
    if (!lu.regular)
        return DAEX_OK;

    DAEX_OWNED double *x = NULL;
    DAEX_TRY(DAEX_NEW(ctx, x, 2 * (size_t)n));
    daex_random random = {1};
    for (int i = 0; i < n; i++)
        x[i] = daex_random_probe(&random) * system->units.column[i];
    system_map self = {{apply_inverse, n, system->units.column}, system, &lu, NULL, x + n};
    return daex_power_iteration(ctx, &self.map, INVERSE_STEPS, x, time);
}
