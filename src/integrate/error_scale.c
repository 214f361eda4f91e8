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

/* What is left of a recent size after each response. No followed state dies down faster. */
static const double fading = 0.25;

void daex_error_scale_clear(daex_error_scale *scale)
{
    free(scale->floor);
    free(scale->start);
    free(scale->peak);
    free(scale->response);
    free(scale->unit);
    free(scale->recent);
    free(scale->growth);
    free(scale->gain);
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
    DAEX_TRY(DAEX_NEW(ctx, scale->recent, n));
    DAEX_TRY(DAEX_NEW(ctx, scale->growth, n));
    DAEX_TRY(DAEX_NEW(ctx, scale->gain, n));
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
    daex_error_scale_restore(scale);
    return DAEX_OK;
}

static inline bool in_doubt(const daex_error_scale *scale, int i)
{
    const double floor = scale->floor[i];
    return floor > scale->start[i] && floor > DAEX_MOST_FLOOR_SHARE * scale->peak[i] &&
           floor > DAEX_MOST_NOISE_FLOOR_SHARE * scale->response[i];
}

static inline double larger(double a, double b)
{
    return a > b ? a : b;
}

/* A state that has yet to leave zero keeps its floor. */
static inline double size_of(const daex_error_scale *scale, int i)
{
    const double largest = larger(scale->peak[i], scale->floor[i]);
    const double recent = DAEX_RECENT_SIZES * scale->recent[i];
    const bool left_zero = scale->start[i] > 0 || scale->peak[i] > DAEX_IDA_TOLERANCE * largest;
    if (recent >= largest || i >= scale->states || !left_zero)
        return largest;
    return larger(recent, larger(DAEX_NEGLIGIBLE_STATE * largest, DAEX_TINY_FACTOR));
}

bool daex_error_scale_observe(daex_error_scale *scale, const double *y, double t, double step,
                              double *size)
{
    bool small = false;
    for (int i = 0; i < scale->unknowns; i++) {
        scale->peak[i] = larger(fabs(y[i]), scale->peak[i]);
        scale->recent[i] = larger(fabs(y[i]), scale->recent[i]);
        size[i] = larger(scale->peak[i], scale->floor[i]);
        if (DAEX_RECENT_SIZES * fabs(y[i]) >= size[i] && scale->floor[i] <= scale->start[i]) {
            scale->gain[i] = 0;
            continue;
        }
        small = small || (i < scale->states &&
                          (DAEX_RECENT_SIZES * fabs(y[i]) < size[i] || in_doubt(scale, i)));
        size[i] = larger(size_of(scale, i), DAEX_FLOOR_SHARE * scale->recent[i]);
        const bool lost = fabs(y[i]) < DAEX_LOST_SHARE * size[i] && scale->peak[i] > 0;
        scale->gain[i] = lost ? larger(0, scale->gain[i] + step * scale->growth[i]) : 0;
        if (scale->gain[i] > DAEX_MOST_LOST_GROWTH && scale->lost_at == 0)
            scale->lost_at = t - step;
    }
    return small;
}

void daex_error_scale_respond(daex_error_scale *scale, const double *response)
{
    for (int i = 0; i < scale->unknowns; i++)
        if (isfinite(response[i])) {
            scale->response[i] = larger(fabs(response[i]), scale->response[i]);
            scale->recent[i] = larger(fabs(response[i]), fading * scale->recent[i]);
        }
}

/* An equation with a single derivative, m y' = f, gives the rate (df/dy) / m. */
void daex_error_scale_note_growth(daex_error_scale *scale, const daex_vector_field *field,
                                  double shift)
{
    const daex_sparse *M = &field->M;
    for (int i = 0; i < M->rows; i++)
        if (M->start[i + 1] == M->start[i] + 1) {
            const int j = M->column[M->start[i]];
            const double m = M->value[M->start[i]];
            scale->growth[j] = shift - daex_sparse_at(&field->jacobian, i, j) / m;
        }
}

bool daex_error_scale_restore(daex_error_scale *scale)
{
    bool restored = false;
    for (int i = 0; i < scale->states; i++) {
        const double largest = larger(scale->peak[i], scale->floor[i]);
        restored = restored || size_of(scale, i) < largest;
        scale->recent[i] = largest;
    }
    return restored;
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
    memset(scale->gain, 0, (size_t)scale->unknowns * sizeof *scale->gain);
    scale->lost_at = 0;
    daex_error_scale_restore(scale);
    return lowered;
}
