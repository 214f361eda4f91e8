/* How far a square matrix K is from singular, by its LU factors.
 *
 * Let D be a sample of the errors of its entries. K + t D is singular just if -1 / t is an
 * eigenvalue of K^-1 D. So the margin, the least such t, is one over the spectral radius, which no
 * change of units alters. Near a singular K one eigenvalue dwarfs the rest, and the power method
 * finds it in its second step.
 *
 * That holds only if the factors are those of K. Their rounding can fill a zero block, as that of a
 * floating pressure, and so make a singular K look regular. Refinement then cannot converge: the
 * spectral radius of I - (L U)^-1 K is near 1. */
#include "base/memory.h"
#include "linalg/stochastic.h"

enum {
    POWER_STEPS = 2
};

/* Scales x to a largest entry of 1 in these units, and returns what that was; NaN spreads. */
static double normalise(double *x, const double *unit, int size)
{
    double peak = 0;
    for (int i = 0; i < size && !isnan(peak); i++)
        peak = fabs(x[i]) / unit[i] <= peak ? peak : fabs(x[i]) / unit[i];
    for (int i = 0; i < size; i++)
        x[i] /= peak;
    return peak;
}

/* `x` has room for three vectors. */
static double spectral_radius(const daex_stochastic_matrix *m, const daex_lu *lu, int sample,
                              double *x)
{
    const daex_sparse *values = &m->values;
    const double *unit = daex_lu_units(lu, DAEX_PLAIN);
    double *image = x + lu->size, *work = image + lu->size, radius = 0;
    daex_random random = {(uint64_t)sample};
    for (int i = 0; i < lu->size; i++)
        x[i] = unit[i] * daex_random_probe(&random);
    for (int step = 0; step < POWER_STEPS; step++) {
        daex_random rounding = random; /* the same in each step */
        for (int i = 0; i < lu->size; i++) {
            image[i] = 0;
            for (int p = values->start[i]; p < values->start[i + 1]; p++)
                image[i] += x[values->column[p]] *
                            (m->entry[p].error[sample] +
                             DAEX_UNIT_ROUNDOFF * values->value[p] * daex_random_probe(&rounding));
        }
        daex_lu_solve(lu, DAEX_PLAIN, image, work);
        radius = normalise(image, unit, lu->size);
        for (int i = 0; i < lu->size; i++)
            x[i] = image[i];
    }
    return isnan(radius) ? INFINITY : radius;
}

/* The factor by which a step of refinement shrinks the error. `x` has room for three vectors. */
static double contraction(const daex_sparse *m, const daex_lu *lu, double *x)
{
    const double *unit = daex_lu_units(lu, DAEX_PLAIN);
    double *image = x + lu->size, *work = image + lu->size, radius = 0;
    daex_random random = {DAEX_SAMPLES};
    for (int i = 0; i < lu->size; i++)
        x[i] = unit[i] * daex_random_probe(&random);
    for (int step = 0; step < POWER_STEPS; step++) {
        for (int i = 0; i < lu->size; i++)
            image[i] = (double)daex_row_dot(m, i, x, NULL);
        daex_lu_solve(lu, DAEX_PLAIN, image, work);
        for (int i = 0; i < lu->size; i++)
            x[i] -= image[i];
        radius = normalise(x, unit, lu->size);
        if (radius == 0)
            break;
    }
    return isnan(radius) ? INFINITY : radius;
}

daex_status daex_regularity_margin(daex_context *ctx, const daex_stochastic_matrix *m,
                                   const double *column, daex_lu *lu, double *margin)
{
    DAEX_OWNED double *x = NULL;
    DAEX_TRY(daex_lu_factor_scaled(ctx, &m->values, NULL, column, lu));
    DAEX_TRY(DAEX_NEW(ctx, x, 3 * (size_t)lu->size));
    *margin = lu->regular ? INFINITY : 0;
    for (int sample = 0; sample < DAEX_SAMPLES && lu->regular; sample++)
        *margin = fmin(*margin, 1 / spectral_radius(m, lu, sample, x));
    const double trust = lu->regular ? 1 / contraction(&m->values, lu, x) : 0;
    *margin = trust < DAEX_CLEAR_MARGIN ? fmin(*margin, trust) : *margin;
    return DAEX_OK;
}
