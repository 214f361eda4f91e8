/* The spectral radius of a linear map, roughly. */
#ifndef DAEX_LINALG_POWER_ITERATION_H
#define DAEX_LINALG_POWER_ITERATION_H

#include "base/context.h"
#include "linalg/sparse.h"

/* Embed this as the first member of a struct of your own. */
typedef struct daex_linear_map daex_linear_map;
struct daex_linear_map {
    daex_status (*apply)(daex_context *ctx, daex_linear_map *self, double *v); /* in place */
    int size;
    const double *unit; /* of each entry of v */
};

/* The mean growth of map^k v over `steps` steps, after as many for v to settle. Unlike a Rayleigh
 * quotient, that serves for a complex pair too. It is 0 if v vanishes or overflows. */
daex_status daex_power_iteration(daex_context *ctx, daex_linear_map *map, int steps, double *v,
                                 double *radius);

/* No less than the spectral radius of a square matrix plus `least`, which is above 0, and near that
 * of its entries' moduli plus `least`. A change of units hardly moves it. */
daex_status daex_spectral_radius_bound(daex_context *ctx, const daex_sparse *m, double least,
                                       double *bound);

#endif
