#include "linalg/power_iteration.h"

#include <math.h>

daex_status daex_power_iteration(daex_context *ctx, daex_linear_map *map, int steps, double *v,
                                 double *radius)
{
    double logarithm = 0;
    *radius = 0;
    for (int step = 0; step < 2 * steps; step++) {
        DAEX_TRY(map->apply(ctx, map, v));
        double growth = 0;
        for (int i = 0; i < map->size; i++)
            growth = isnan(v[i]) ? INFINITY : fmax(growth, fabs(v[i]) / map->unit[i]);
        if (!isnormal(growth))
            return DAEX_OK;
        for (int i = 0; i < map->size; i++)
            v[i] /= growth;
        logarithm += step < steps ? 0 : log(growth);
    }
    *radius = exp(logarithm / steps);
    return DAEX_OK;
}
