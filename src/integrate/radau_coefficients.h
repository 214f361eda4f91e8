/* Radau IIA collocation for E z' = A z, in partial fractions. With one solve for each pole p,
 *
 *     y(p) = (p E - h A)^-1 h A z,     z(share h) = z + sum of Re(weight(p, share) y(p)).
 *
 * The poles come in conjugate pairs, and only one of each pair is kept. */
#ifndef DAEX_INTEGRATE_RADAU_COEFFICIENTS_H
#define DAEX_INTEGRATE_RADAU_COEFFICIENTS_H

#include <complex.h>

enum {
    DAEX_RADAU_STAGES = 8,
    DAEX_RADAU_POLES = DAEX_RADAU_STAGES / 2,
};

typedef struct daex_radau_coefficients {
    double complex pole[DAEX_RADAU_POLES];
    long double complex weight[DAEX_RADAU_POLES][DAEX_RADAU_STAGES]; /* of share, share^2, ... */
    /* The weights for the highest term of the collocation polynomial: the error estimate. */
    double complex highest[DAEX_RADAU_POLES];
} daex_radau_coefficients;

void daex_radau_coefficients_init(daex_radau_coefficients *radau);
void daex_radau_weights(const daex_radau_coefficients *radau, double share,
                        double complex weight[DAEX_RADAU_POLES]);

#endif
