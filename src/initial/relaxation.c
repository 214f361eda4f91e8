/* Each step d = (s M - J)^-1 f(x) is one of the linearly implicit Euler method, of length 1 / s. As
 * the shift s falls, it becomes Newton's. Two checks keep the steps to the model's own branch.
 *
 * The terms must stay near their tangent: what they add to the step beyond it must be a small share
 * of the step, as in Deuflhard's test. So no step leaps over a fold or a period of a sine.
 *
 * No step may outlast a growing mode, for it would then run against that mode, to an unstable
 * equilibrium. With K = (s M - J)^-1 s M, the mode lambda has the weight s lambda / (s - lambda)^2
 * in (K^2 - K) d. That is at most 1/2 if the mode decays, and above 1 if it grows at a rate within
 * a factor 2.6 of s. The shift falls too slowly to pass over that band. */
#include "initial/relaxation.h"

#include "base/memory.h"
#include "base/tolerances.h"
#include "linalg/expm.h"

#include <math.h>
#include <string.h>

enum {
    MOST_STEPS = 1000,
};

static const double most_bend = 0.25, most_growth = 0.75;
/* The first shift is this many times the fastest rate. */
static const double head_start = 1e3;
/* A variable that hardly moves is measured against these shares: of the way that it has come, and
 * of the largest move in natural units. */
static const double of_way = 1e-2, of_largest = 1e-4;

typedef struct path {
    daex_newton *s;
    double shift;
    double *origin, *way; /* the start, and the furthest that each has been from it */
    double *weight, *once, *twice;
} path;

/* Sets `to` = K `from`. */
static void propagate(const path *p, const double *from, double *to)
{
    daex_newton *s = p->s;
    memset(to, 0, (size_t)s->n * sizeof *to);
    daex_sparse_apply(&s->field.M, p->shift, from, to);
    daex_lu_solve_refined(&s->lu, DAEX_PLAIN, to, s->work);
}

static void weigh(const path *p, const double *x)
{
    const daex_newton *s = p->s;
    double largest = 0;
    for (int j = 0; j < s->n; j++)
        largest = fmax(largest, fabs(s->step[j]) / s->unit[j]);
    for (int j = 0; j < s->n; j++)
        p->weight[j] = fabs(s->step[j]) + of_way * p->way[j] + of_largest * largest * s->unit[j] +
                       DAEX_AGREEMENT * fabs(x[j]);
}

static double largest_share(const path *p, const double *v)
{
    double share = 0;
    if (!daex_all_finite(v, p->s->n))
        return INFINITY;
    for (int j = 0; j < p->s->n; j++)
        if (v[j] != 0)
            share = fmax(share, fabs(v[j]) / p->weight[j]);
    return share;
}

/* Sets the step from x and the trial point, and *strain to the larger of the two checks' values,
 * each as a share of its limit. x is the point last evaluated. */
static daex_status try_step(daex_context *ctx, const path *p, const double *x, double *strain)
{
    daex_newton *s = p->s;
    *strain = INFINITY;
    DAEX_TRY(daex_vector_field_factor(ctx, &s->field, p->shift, &s->lu));
    if (!s->lu.regular)
        return DAEX_OK;
    memcpy(s->step, s->f, (size_t)s->n * sizeof *s->step);
    daex_lu_solve_refined(&s->lu, DAEX_PLAIN, s->step, s->work);
    for (int j = 0; j < s->n; j++)
        s->trial[j] = x[j] + s->step[j];
    if (!daex_vector_field_evaluate(&s->field, s->trial, s->trial_f))
        return DAEX_OK;
    weigh(p, x);
    /* Along the tangent, f(x + d) would be s M d. */
    daex_sparse_apply(&s->field.M, -p->shift, s->step, s->trial_f);
    daex_lu_solve_refined(&s->lu, DAEX_PLAIN, s->trial_f, s->work);
    propagate(p, s->step, p->once);
    propagate(p, p->once, p->twice);
    for (int j = 0; j < s->n; j++)
        p->twice[j] -= p->once[j];
    *strain =
        fmax(largest_share(p, s->trial_f) / most_bend, largest_share(p, p->twice) / most_growth);
    return DAEX_OK;
}

/* Moves x to the trial point. */
static void accept(const path *p, double *x)
{
    for (int j = 0; j < p->s->n; j++) {
        x[j] = p->s->trial[j];
        p->way[j] = fmax(p->way[j], fabs(x[j] - p->origin[j]));
    }
}

/* Goes one step past the tolerance, which takes x to its last digits. */
daex_status daex_relax(daex_context *ctx, daex_newton *s, double *x, bool *found)
{
    const size_t n = (size_t)s->n;
    DAEX_OWNED double *block = NULL;
    DAEX_TRY(DAEX_NEW(ctx, block, 5 * n));
    path p = {s, 0, block, block + n, block + 2 * n, block + 3 * n, block + 4 * n};
    memcpy(p.origin, x, n * sizeof *x);
    memset(s->peak, 0, n * sizeof *s->peak);
    *found = false;
    for (int k = 0; k < MOST_STEPS && !*found; k++) {
        if (!daex_vector_field_evaluate(&s->field, x, s->f))
            break;
        *found = daex_newton_backward_error(s, x) <= DAEX_NEWTON_RESIDUAL;
        if (k == 0)
            p.shift = head_start * daex_newton_fastest_rate(s);
        double strain = 0;
        DAEX_TRY(try_step(ctx, &p, x, &strain));
        if (strain > 1) {
            p.shift *= strain > 16 ? 16 : 2;
            continue;
        }
        accept(&p, x);
        p.shift /= strain < 0.25 ? 4 : strain < 0.75 ? 2 : 1.2;
    }
    return DAEX_OK;
}
