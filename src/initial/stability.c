/* An eigenvalue lambda of the pencil gives the eigenvalue mu = s / (s - lambda) of
 * (s M - J)^-1 s M. That is accurate where lambda is about as large as s, so a few shifts share the
 * range. The infinite and the zero eigenvalues, which rounding scatters, lie outside it. */
#include "initial/stability.h"

#include "base/memory.h"
#include "base/tolerances.h"

#include "linalg/expm.h"

#include <math.h>

enum {
    SHIFTS = 3
};

/* A shift answers for the eigenvalues within this factor of it. It is no round number, since a
 * shift must not be an eigenvalue. */
static const double reach = 40 * M_PI;

static daex_status growth_near(daex_context *ctx, daex_newton *s, double shift, double *growth)
{
    DAEX_AUTO(daex_dense) m = {0};
    DAEX_TRY(daex_vector_field_factor(ctx, &s->field, shift, &s->lu));
    if (!s->lu.regular)
        return DAEX_OK;
    DAEX_TRY(daex_dense_from_sparse(ctx, &s->field.M, &m));
    for (int j = 0; j < s->n; j++)
        daex_lu_solve_refined(&s->lu, DAEX_PLAIN, daex_dense_column(&m, j), s->work);
    if (!daex_all_finite(m.value, s->n * s->n))
        return DAEX_OK;
    double *real = s->work, *imaginary = s->work + s->n;
    DAEX_TRY(daex_dense_eigenvalues(ctx, &m, real, imaginary));
    for (int i = 0; i < s->n; i++) {
        const double length = hypot(real[i], imaginary[i]);
        const double rate = shift - real[i] / length / length;
        const double size = hypot(rate, imaginary[i] / length / length);
        if (size > shift / (2 * reach) && size < shift * 2 * reach &&
            rate > DAEX_UNSTABLE_SHARE * size)
            *growth = fmax(*growth, rate);
    }
    return DAEX_OK;
}

daex_status daex_growth_rate(daex_context *ctx, daex_newton *s, const double *x, double *growth)
{
    *growth = 0;
    if (s->n > DAEX_MOST_FOR_STABILITY || !daex_vector_field_terms(&s->field, x))
        return DAEX_OK;
    double shift = daex_newton_fastest_rate(s) * M_PI / reach * M_SQRT2;
    for (int k = 0; k < SHIFTS && *growth == 0; k++) {
        DAEX_TRY(growth_near(ctx, s, shift, growth));
        shift /= reach * reach;
    }
    return DAEX_OK;
}
