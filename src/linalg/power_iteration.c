#include "linalg/power_iteration.h"
#include "base/memory.h"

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

/* For any positive d, no eigenvalue is larger than the largest (|m| d)_i / d_i. A damped power
 * iteration moves d toward the Perron vector. */
daex_status daex_spectral_radius_bound(daex_context *ctx, const daex_sparse *m, double least,
                                       double *bound)
{
    enum {
        ITERATIONS = 40
    };
    const int n = m->rows;
    DAEX_OWNED double *d = NULL;
    DAEX_TRY(DAEX_NEW(ctx, d, 2 * (size_t)n));
    double *image = d + n;
    for (int i = 0; i < n; i++)
        d[i] = 1;
    *bound = INFINITY;
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
        double ratio = 0, largest = 0;
        for (int i = 0; i < n; i++)
            image[i] = least * d[i];
        daex_sparse_apply_sizes(m, 1, d, image);
        for (int i = 0; i < n; i++) {
            ratio = image[i] / d[i] > ratio ? image[i] / d[i] : ratio;
            d[i] = sqrt(d[i]) * sqrt(image[i]);
            largest = d[i] > largest ? d[i] : largest;
        }
        for (int i = 0; i < n; i++)
            d[i] = d[i] / largest > DAEX_TINY_FACTOR ? d[i] / largest : DAEX_TINY_FACTOR;
        *bound = fmin(*bound, ratio);
    }
    return DAEX_OK;
}
