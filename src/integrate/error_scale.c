#include "integrate/error_scale.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/tolerances.h"

#include <math.h>
#include <string.h>

enum {
    PROBES = 2
};

/* The first floor of what nothing reaches at the start, as a share of the largest floor. */
static const double unreached = 1e-12;

void daex_error_scale_clear(daex_error_scale *scale)
{
    free(scale->floor);
    free(scale->start);
    free(scale->peak);
    free(scale->response);
    free(scale->unit);
    *scale = (daex_error_scale){0};
}

/* Whether m x = b to a few digits. Pivots that grow along a long chain can spoil a solution.
 * Overwrites b. */
static bool solves(const daex_sparse *m, const double *x, double *b)
{
    double largest = 0;
    for (int i = 0; i < m->rows; i++)
        largest = fmax(largest, fabs(b[i]));
    daex_sparse_apply(m, -1, x, b);
    for (int i = 0; i < m->rows; i++)
        if (!(fabs(b[i]) <= 1e-3 * largest))
            return false;
    return true;
}

/* Sets `size` to the response of (shift M - df/dy) to each equation's terms, with random signs. */
static daex_status probe(daex_context *ctx, daex_implicit_ode *ode, double shift, double *size)
{
    daex_vector_field *field = &ode->field;
    const size_t n = (size_t)field->N.rows;
    DAEX_AUTO(daex_lu) lu = {0};
    DAEX_OWNED double *push = NULL;
    DAEX_TRY(DAEX_NEW(ctx, push, 2 * n));
    DAEX_TRY(daex_vector_field_factor(ctx, field, shift, &lu));
    double *response = push + n;
    daex_random random = {0};
    memset(size, 0, n * sizeof *size);
    for (int k = 0; lu.regular && k < PROBES; k++) {
        daex_vector_field_random_push(field, ode->y, &random, push);
        memcpy(response, push, n * sizeof *push);
        daex_lu_solve_refined(&lu, DAEX_PLAIN, response, ode->work);
        if (solves(&field->jacobian, response, push))
            for (size_t i = 0; i < n; i++)
                size[i] = fmax(size[i], fabs(response[i]));
    }
    return DAEX_OK;
}

/* A shift may hit an eigenvalue, so the smaller of the responses at two shifts counts. */
static daex_status raise_floors(daex_context *ctx, daex_implicit_ode *ode, double shift,
                                daex_error_scale *scale)
{
    const int n = scale->unknowns;
    DAEX_OWNED double *size = NULL;
    DAEX_TRY(DAEX_NEW(ctx, size, 2 * (size_t)n));
    DAEX_TRY(probe(ctx, ode, shift, size));
    DAEX_TRY(probe(ctx, ode, shift * M_SQRT2, size + n));
    for (int i = 0; i < n; i++)
        scale->floor[i] = fmax(scale->floor[i], DAEX_FLOOR_SHARE * fmin(size[i], size[n + i]));
    return DAEX_OK;
}

/* The largest of the sizes, in natural units. */
static double largest_of(const daex_error_scale *scale, const double *size)
{
    double largest = 0;
    for (int i = 0; i < scale->unknowns; i++)
        largest = fmax(largest, size[i] / scale->unit[i]);
    return largest;
}

daex_status daex_error_scale_guess(daex_context *ctx, daex_implicit_ode *ode, const double *x,
                                   const double *largest, double horizon, daex_error_scale *scale)
{
    const daex_decoupled *system = ode->system;
    const int n = ode->field.N.rows;
    scale->states = system->summary.order;
    scale->unknowns = n;
    DAEX_TRY(DAEX_NEW(ctx, scale->floor, n));
    DAEX_TRY(DAEX_NEW(ctx, scale->start, n));
    DAEX_TRY(DAEX_NEW(ctx, scale->peak, n));
    DAEX_TRY(DAEX_NEW(ctx, scale->response, n));
    DAEX_TRY(DAEX_NEW(ctx, scale->unit, n));
    for (int i = 0; i < n; i++) {
        scale->unit[i] = system->units.column[ode->form.variable[i]];
        scale->floor[i] = scale->start[i] = fabs(x[ode->form.variable[i]]);
    }
    memcpy(ode->field.e, largest, (size_t)daex_dae_inputs(system->dae) * sizeof *largest);
    DAEX_TRY(raise_floors(ctx, ode, 1 / horizon, scale));
    if (system->units.rate > 1 / horizon)
        DAEX_TRY(raise_floors(ctx, ode, system->units.rate, scale));
    const double overall = largest_of(scale, scale->floor);
    for (int i = 0; i < n; i++)
        scale->floor[i] =
            fmax(scale->floor[i], unreached * (overall > 0 ? overall : 1) * scale->unit[i]);
    return DAEX_OK;
}

static inline bool in_doubt(const daex_error_scale *scale, int i)
{
    const double floor = scale->floor[i];
    return floor > scale->start[i] && floor > DAEX_MOST_FLOOR_SHARE * scale->peak[i] &&
           floor > DAEX_MOST_NOISE_FLOOR_SHARE * scale->response[i];
}

bool daex_error_scale_observe(daex_error_scale *scale, const double *y, double *size)
{
    bool doubt = false;
    for (int i = 0; i < scale->unknowns; i++) {
        if (fabs(y[i]) > scale->peak[i])
            scale->peak[i] = fabs(y[i]);
        size[i] = scale->peak[i] > scale->floor[i] ? scale->peak[i] : scale->floor[i];
        doubt = doubt || (i < scale->states && in_doubt(scale, i));
    }
    return doubt;
}

/* A floor that is lowered falls by a factor of ten or more, and never below a share of the largest
 * size, so the runs come to an end. */
bool daex_error_scale_lower(daex_error_scale *scale)
{
    const double negligible = DAEX_NEGLIGIBLE_STATE * largest_of(scale, scale->peak);
    bool lowered = false;
    for (int i = 0; i < scale->states; i++) {
        const double reached = fmax(scale->peak[i], negligible * scale->unit[i]);
        if (scale->peak[i] > 0 && in_doubt(scale, i) &&
            scale->floor[i] > fmax(DAEX_MOST_FLOOR_SHARE * reached, DAEX_TINY_FACTOR)) {
            scale->floor[i] =
                fmax(DAEX_FLOOR_SHARE * fmax(reached, scale->response[i]), DAEX_TINY_FACTOR);
            lowered = true;
        }
    }
    memset(scale->peak, 0, (size_t)scale->unknowns * sizeof *scale->peak);
    memset(scale->response, 0, (size_t)scale->unknowns * sizeof *scale->response);
    return lowered;
}
