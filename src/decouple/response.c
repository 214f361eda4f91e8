/* The explicit form against the model, in the Laplace domain.
 *
 * A stiff system can pass its residual and still be wrong, since rounding the large entries of Ap
 * moves its slow eigenvalues. So the response x = (sE - A)^-1 (E T xi0 + B e) is compared with that
 * of the form. Ap is never factored: the states are read off x, and then corrected once, through
 * the pencil, for what they leave in (s - Ap) xi = xi0 + Bp e. */
#include "base/memory.h"
#include "base/tolerances.h"
#include "decouple/bordered.h"
#include "linalg/power_iteration.h"

#include <string.h>

static const double SENSITIVITY_FACTOR = 30;
static const double STRIDE = 5;
static const double OFF_ROUND = 0.7548776662466927; /* keeps s off an eigenvalue such as 1 */
enum {
    INVERSE_ITERATIONS = 4,
    THOROUGH_SIZE = 200 /* variables; up to here the check takes more rates and more probes */
};

typedef struct trial {
    daex_linear_map resolvent;
    const daex_decoupled *system;
    const daex_explicit *form;
    double s;
    daex_lu lu; /* of sE - A */
    daex_random random;
    const double *unit; /* of each variable, or NULL for the user's own */
    double *start, *e, *x, *direct, *xi, *spare, *other, *work;
    double *storage;
} trial;

static void trial_clear(trial *t)
{
    daex_lu_clear(&t->lu);
    free(t->storage);
}

/* The largest entry; infinite for a NaN. */
static double norm(const trial *t, const double *x)
{
    double largest = 0;
    for (int i = 0; i < t->lu.size; i++)
        largest = isnan(x[i]) ? INFINITY : fmax(largest, fabs(x[i]) / (t->unit ? t->unit[i] : 1));
    return largest;
}

static daex_status factor_at(daex_context *ctx, trial *t, double s)
{
    const daex_decoupled *system = t->system;
    DAEX_AUTO(daex_sparse) pencil = {0};
    daex_lu_clear(&t->lu);
    t->s = s;
    DAEX_TRY(daex_sparse_sum(ctx, s, &system->dae->E, -1, &system->dae->A, &pencil));
    return daex_lu_factor_scaled(ctx, &pencil, system->units.row, system->units.column, &t->lu);
}

/* x = (sE - A)^-1 (E T xi + B e); e may be NULL. */
static void respond(const trial *t, const double *xi, const double *e, double *x)
{
    for (int i = 0; i < t->lu.size; i++)
        t->work[i] = (double)daex_row_dot(&t->form->T, i, xi, NULL);
    for (int i = 0; i < t->lu.size; i++)
        x[i] =
            (double)(daex_row_dot(&t->system->dae->E, i, t->work, NULL) +
                     (e ? daex_row_dot(&t->system->factors->b[DAEX_PLAIN].values, i, e, NULL) : 0));
    daex_lu_solve_refined(&t->lu, DAEX_PLAIN, x, t->work);
}

/* How far t->x moves when the entries of E and A change in their last bit. */
static double sensitivity(trial *t)
{
    const daex_sparse *const parts[] = {&t->system->dae->E, &t->system->dae->A};
    const double factors[] = {t->s, 1};
    double largest = 0;
    for (int sample = 0; sample < 2; sample++) {
        for (int i = 0; i < t->lu.size; i++) {
            double size = 0;
            for (int k = 0; k < 2; k++)
                for (int p = parts[k]->start[i]; p < parts[k]->start[i + 1]; p++)
                    size += fabs(factors[k] * parts[k]->value[p] * t->x[parts[k]->column[p]]);
            t->other[i] = DAEX_UNIT_ROUNDOFF * size * daex_random_probe(&t->random);
        }
        daex_lu_solve(&t->lu, DAEX_PLAIN, t->other, t->work);
        largest = fmax(largest, norm(t, t->other));
    }
    return largest;
}

/* For the start and the excitation that t holds. */
static void compare(trial *t, daex_response_report *report)
{
    const daex_decoupled *system = t->system;
    const int order = system->summary.order;
    respond(t, t->start, t->e, t->x);
    const double size = norm(t, t->x);
    if (size == 0 || isinf(size))
        return;
    memset(t->direct, 0, (size_t)t->lu.size * sizeof *t->direct);
    for (int j = 0; j < system->depth; j++)
        daex_sparse_apply(&system->F[j], pow(t->s, j), t->e, t->direct);
    for (int k = 0; k < order; k++)
        t->xi[k] = t->x[system->state[k].variable] - t->direct[system->state[k].variable];
    for (int k = 0; k < order; k++)
        t->spare[k] = (double)(daex_row_dot(&t->form->Ap, k, t->xi, NULL) +
                               daex_row_dot(&t->form->Bp, k, t->e, NULL) + t->start[k] -
                               (long double)t->s * t->xi[k]);
    respond(t, t->spare, NULL, t->other);
    for (int k = 0; k < order; k++)
        t->xi[k] += t->other[system->state[k].variable];
    for (int i = 0; i < t->lu.size; i++)
        t->other[i] = (double)(daex_row_dot(&t->form->T, i, t->xi, NULL) + t->direct[i] - t->x[i]);

    const double error = norm(t, t->other) / size;
    const double inherent = sensitivity(t) / size;
    const double allowed = daex_bordered_tolerance(system->factors, DAEX_MOST_RESPONSE_ERROR);
    const bool excused = inherent > allowed || error <= SENSITIVITY_FACTOR * inherent;
    daex_response_error *worst = excused ? &report->inherent : &report->own;
    if (error > allowed && error > worst->error)
        *worst = (daex_response_error){t->s, error};
}

static daex_status check_at(daex_context *ctx, trial *t, double rate, daex_response_report *report)
{
    DAEX_TRY(factor_at(ctx, t, OFF_ROUND * rate));
    if (!t->lu.regular)
        return DAEX_OK;
    const int order = t->system->summary.order;
    const int probes = t->lu.size <= THOROUGH_SIZE ? 8 : 2;
    for (int probe = 0; probe < probes; probe++) {
        const bool natural = probe % 2;
        t->unit = natural ? t->system->units.column : NULL;
        memset(t->e, 0, (size_t)t->form->Bp.cols * sizeof *t->e);
        daex_probe_states(t->system, &t->random, t->start);
        for (int k = 0; k < order && !natural; k++)
            t->start[k] = daex_random_probe(&t->random);
        compare(t, report);
        memset(t->start, 0, (size_t)order * sizeof *t->start);
        daex_probe_excitation(t->system, &t->random, t->e);
        for (int k = 0; k < t->form->Bp.cols && !natural; k++)
            t->e[k] = daex_random_probe(&t->random);
        compare(t, report);
    }
    return DAEX_OK;
}

/* x becomes (sE - A)^-1 E T times its states. */
static daex_status apply_resolvent(daex_context *ctx, daex_linear_map *map, double *x)
{
    (void)ctx;
    const trial *t = (trial *)map;
    for (int k = 0; k < t->system->summary.order; k++)
        t->xi[k] = x[t->system->state[k].variable];
    respond(t, t->xi, NULL, x);
    return DAEX_OK;
}

/* The least size of an eigenvalue, by inverse iteration; 0 if there is none. */
static daex_status find_slowest(daex_context *ctx, trial *t, double *rate)
{
    const daex_decoupled *system = t->system;
    double time = 0;
    DAEX_TRY(factor_at(ctx, t, 0));
    if (t->lu.regular) {
        daex_probe_states(system, &t->random, t->xi);
        for (int k = 0; k < system->summary.order; k++)
            t->x[system->state[k].variable] = t->xi[k];
        t->resolvent = (daex_linear_map){apply_resolvent, system->size, system->units.column};
        DAEX_TRY(daex_power_iteration(ctx, &t->resolvent, INVERSE_ITERATIONS, t->x, &time));
    }
    *rate = time > 0 ? 1 / time : 0;
    return DAEX_OK;
}

daex_status daex_response_check(daex_context *ctx, const daex_decoupled *system,
                                const daex_explicit *form, double horizon,
                                daex_response_report *report)
{
    const size_t n = (size_t)system->size;
    DAEX_AUTO(trial) t = {.system = system, .form = form, .unit = system->units.column};
    DAEX_TRY(DAEX_NEW(ctx, t.storage, 9 * n + (size_t)form->Bp.cols));
    double **const parts[] = {&t.start, &t.x, &t.direct, &t.xi, &t.spare, &t.other, &t.work};
    for (int k = 0; k < DAEX_LENGTH(parts); k++)
        *parts[k] = t.storage + (size_t)k * n;
    t.e = t.work + 3 * n;

    *report = (daex_response_report){0};
    double slow = horizon > 0 ? 1 / horizon : 0;
    if (slow == 0)
        DAEX_TRY(find_slowest(ctx, &t, &slow));
    if (slow > 0)
        DAEX_TRY(check_at(ctx, &t, slow, report));
    const int reach = n <= THOROUGH_SIZE ? 2 : 0;
    for (int step = -reach; step <= reach; step++) {
        const double rate = system->units.rate * pow(STRIDE, step);
        if (rate > slow)
            DAEX_TRY(check_at(ctx, &t, rate, report));
    }
    return DAEX_OK;
}
