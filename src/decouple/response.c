/* The explicit form against the model, in the Laplace domain.
 *
 * A stiff system can pass its residual and still be wrong, since rounding the large entries of Ap
 * moves its slow eigenvalues. So the response x = (sE - A)^-1 (E T xi0 + B e) is compared with that
 * of the form. Ap is never factored: the states are read off x, and then corrected once, through
 * the pencil, for what they leave in (s - Ap) xi = xi0 + Bp e.
 *
 * A real s shows the error over times of 1 / s, so s sweeps up from 1 / horizon. The error of an
 * oscillation adds up over its cycles, which shows only at s = 1 / horizon + i omega. */
#include "base/memory.h"
#include "base/tolerances.h"
#include "decouple/bordered.h"
#include "linalg/expm.h"
#include "linalg/power_iteration.h"

#include <complex.h>
#include <string.h>

static const double SENSITIVITY_FACTOR = 30;
static const double FINE_STRIDE = 5, PEAK_STRIDE = 30, COARSE_STRIDE = 400;
static const double WIDEST_SWEEP = 1e8; /* a horizon has at most this many steps */
static const double MOST_RADIANS = 1e6; /* over the horizon, of an oscillation that is checked */
/* Above this multiple of 1 / horizon, a slight error that the data explains is over too soon to be
 * worth a warning. */
static const double FLEETING = 1e4;

enum {
    INVERSE_ITERATIONS = 4,
    THOROUGH_SIZE = 200, /* variables; up to here the check takes more rates and more probes */
    MOST_EIGENVALUES = 8,
    SHARED_ENTRIES = 200000, /* of a matrix, from which threads pay */
};

typedef struct trial {
    daex_linear_map resolvent;
    const daex_decoupled *system;
    const daex_explicit *form;
    daex_feedthrough feedthrough;
    double slow; /* 1 / horizon, or what takes its place */
    double complex s;
    daex_lu lu; /* of sE - A; for a complex s, of its real form, which is twice as large */
    daex_random random;
    int probes;         /* so far; they take turns in the two kinds of units */
    const double *unit; /* of each variable, or NULL for the user's own */
    double complex *start, *x, *direct, *xi, *spare, *other, *e;
    long double complex *product;
    double *work, *terms;
    daex_response_report *report;
} trial;

static void trial_clear(trial *t)
{
    daex_lu_clear(&t->lu);
    daex_feedthrough_clear(&t->feedthrough);
    free(t->start);
    free(t->work);
    free(t->product);
    free(t->terms);
}

static double size_of(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

/* A row times x, summed in extended precision. The sizes of its terms are added to *size. */
static long double complex row_dot(const trial *t, const daex_sparse *m, int row,
                                   const double complex *x, double *size)
{
    const int first = m->start[row], end = m->start[row + 1];
    long double real = 0, odd = 0, imaginary = 0; /* two sums, since each addition has to wait */
    for (int p = first; p < end; p += 2) {
        real += (long double)m->value[p] * creal(x[m->column[p]]);
        if (p + 1 < end)
            odd += (long double)m->value[p + 1] * creal(x[m->column[p + 1]]);
    }
    for (int p = first; p < end && cimag(t->s) != 0; p++)
        imaginary += (long double)m->value[p] * cimag(x[m->column[p]]);
    double sum = 0;
    for (int p = first; p < end && size; p++)
        sum += fabs(m->value[p]) * size_of(x[m->column[p]]);
    if (size)
        *size += sum;
    return CMPLXL(real + odd, imaginary);
}

/* One row of `multiply`. */
static void multiply_row(const trial *t, const daex_sparse *m, int i, const daex_sparse *needed,
                         const double complex *x, bool sized)
{
    const bool skipped = needed && daex_sparse_row_size(needed, i) == 0;
    t->product[i] = skipped ? 0 : row_dot(t, m, i, x, sized ? &t->terms[i] : NULL);
}

/* t->product = m x, and t->terms the size of each row's terms if `sized`. Unless `needed` is NULL,
 * the rows that are empty in it are left at 0. */
static void multiply(const trial *t, const daex_sparse *m, const daex_sparse *needed,
                     const double complex *x, bool sized)
{
    memset(t->terms, 0, (size_t)m->rows * sizeof *t->terms);
    if (m->entries > SHARED_ENTRIES) {
#pragma omp parallel for schedule(dynamic, 64)
        for (int i = 0; i < m->rows; i++)
            multiply_row(t, m, i, needed, x, sized);
    } else {
        for (int i = 0; i < m->rows; i++)
            multiply_row(t, m, i, needed, x, sized);
    }
}

/* What rounding terms of this size might add to their sum. */
static double rounding(trial *t, double size)
{
    return DAEX_UNIT_ROUNDOFF * size * daex_random_probe(&t->random);
}

/* In the units of the trial; infinite for a NaN. */
static double entry_size(const trial *t, const double complex *x, int i)
{
    const double size = size_of(x[i]) / (t->unit ? t->unit[i] : 1);
    return isnan(size) ? INFINITY : size;
}

static int largest_entry(const trial *t, const double complex *x)
{
    int best = 0;
    for (int i = 1; i < t->system->size; i++)
        best = entry_size(t, x, i) > entry_size(t, x, best) ? i : best;
    return best;
}

static double norm(const trial *t, const double complex *x)
{
    return t->system->size ? entry_size(t, x, largest_entry(t, x)) : 0;
}

/* [M -omega E; omega E M] in place of M. */
static daex_status add_frequency(daex_context *ctx, const daex_sparse *e, double omega,
                                 daex_sparse *m)
{
    const int n = e->rows;
    DAEX_AUTO(daex_triplets) blocks = {0};
    DAEX_TRY(daex_triplets_add_block(ctx, &blocks, 0, 0, m, 1));
    DAEX_TRY(daex_triplets_add_block(ctx, &blocks, n, n, m, 1));
    DAEX_TRY(daex_triplets_add_block(ctx, &blocks, 0, n, e, -omega));
    DAEX_TRY(daex_triplets_add_block(ctx, &blocks, n, 0, e, omega));
    daex_sparse_clear(m);
    return daex_sparse_from_triplets(ctx, &blocks, 2 * n, 2 * n, m);
}

static daex_status factor_at(daex_context *ctx, trial *t, double complex s)
{
    const daex_decoupled *system = t->system;
    DAEX_AUTO(daex_sparse) pencil = {0};
    daex_lu_clear(&t->lu);
    t->s = s;
    DAEX_TRY(daex_sparse_sum(ctx, creal(s), &system->dae->E, -1, &system->dae->A, &pencil));
    if (cimag(s) != 0)
        DAEX_TRY(add_frequency(ctx, &system->dae->E, cimag(s), &pencil));
    double *row = t->work, *column = row + pencil.rows;
    for (int i = 0; i < pencil.rows; i++) {
        row[i] = system->units.row[i % system->size];
        column[i] = system->units.column[i % system->size];
    }
    return daex_lu_factor_scaled(ctx, &pencil, row, column, &t->lu);
}

/* Overwrites x with (sE - A)^-1 x. */
static void solve(const trial *t, double complex *x)
{
    const int n = t->system->size;
    for (int i = 0; i < n; i++) {
        t->work[i] = creal(x[i]);
        t->work[n + i] = cimag(x[i]);
    }
    daex_lu_solve_refined(&t->lu, DAEX_PLAIN, t->work, t->work + 2 * (size_t)n);
    for (int i = 0; i < n; i++)
        x[i] = CMPLX(t->work[i], t->work[n + i]);
}

/* x = (sE - A)^-1 (E T xi + B e); e may be NULL. The rows of T that E has no column for are often
 * full, and are not needed. */
static void respond(const trial *t, const double complex *xi, const double complex *e,
                    double complex *x)
{
    const daex_decoupled *system = t->system;
    double complex *image = (double complex *)t->work;
    bool at_rest = true;
    for (int k = 0; k < system->summary.order; k++)
        at_rest &= xi[k] == 0;
    if (!at_rest)
        multiply(t, &t->form->T, &system->factors->e[DAEX_TRANSPOSED].values, xi, false);
    for (int i = 0; i < system->size; i++)
        image[i] = at_rest ? 0 : (double complex)t->product[i];
    for (int i = 0; i < system->size; i++)
        x[i] = (double complex)(
            row_dot(t, &system->dae->E, i, image, NULL) +
            (e ? row_dot(t, &system->factors->b[DAEX_PLAIN].values, i, e, NULL) : 0));
    solve(t, x);
}

/* t->other = how t->x moves when the entries of E and A change at random in their last bit. */
static void perturb(trial *t)
{
    const daex_dae *dae = t->system->dae;
    for (int i = 0; i < t->system->size; i++) {
        double in_e = 0, in_a = 0;
        row_dot(t, &dae->E, i, t->x, &in_e);
        row_dot(t, &dae->A, i, t->x, &in_a);
        t->other[i] = rounding(t, size_of(t->s) * in_e + in_a);
    }
    solve(t, t->other);
}

/* t->direct = F0 e + s F1 e + ..., and t->xi = the states of t->x. */
static void split(trial *t)
{
    const daex_decoupled *system = t->system;
    for (int i = 0; i < system->size; i++) {
        long double complex sum = 0;
        for (int j = system->depth - 1; j >= 0; j--)
            sum = sum * t->s + row_dot(t, &t->feedthrough.F[j], i, t->e, NULL);
        t->direct[i] = (double complex)sum;
    }
    for (int k = 0; k < system->summary.order; k++)
        t->xi[k] = t->x[system->state[k].variable] - t->direct[system->state[k].variable];
}

/* t->other = the form's response less t->x. Whoever evaluates the form rounds its terms, even those
 * that happen to cancel exactly, so that rounding counts as well. */
static void find_error(trial *t)
{
    const daex_decoupled *system = t->system;
    const daex_explicit *form = t->form;
    const int order = system->summary.order;
    split(t);
    multiply(t, &form->Ap, NULL, t->xi, true);
    for (int k = 0; k < order; k++) {
        const long double complex rate = t->product[k] + row_dot(t, &form->Bp, k, t->e, NULL);
        t->spare[k] = (double complex)(rate + t->start[k] - (long double complex)t->s * t->xi[k]) +
                      rounding(t, t->terms[k] / 2);
    }
    respond(t, t->spare, NULL, t->other);
    for (int k = 0; k < order; k++)
        t->xi[k] += t->other[system->state[k].variable];
    multiply(t, &form->T, NULL, t->xi, false);
    for (int i = 0; i < system->size; i++)
        t->other[i] = (double complex)(t->product[i] + t->direct[i] - t->x[i]);
}

/* For the start and the excitation that t holds. */
static void compare(trial *t)
{
    respond(t, t->start, t->e, t->x);
    const double size = norm(t, t->x);
    if (size == 0 || isinf(size))
        return;
    find_error(t);
    const double error = norm(t, t->other) / size;
    const double allowed = daex_bordered_tolerance(t->system->factors, DAEX_MOST_RESPONSE_ERROR);
    if (error <= allowed)
        return;
    const int variable = largest_entry(t, t->other);
    double inherent = 0;
    for (int sample = 0; sample < DAEX_SAMPLES; sample++) {
        perturb(t);
        inherent = fmax(inherent, norm(t, t->other) / size);
    }
    const bool excused = inherent > allowed || error <= SENSITIVITY_FACTOR * inherent;
    const bool slight = error <= DAEX_SLIGHT_RESPONSE_ERROR;
    if (slight && creal(t->s) > FLEETING * t->slow && error <= SENSITIVITY_FACTOR * inherent)
        return;
    daex_response_error *worst = excused                      ? &t->report->inherent
                                 : slight && cimag(t->s) != 0 ? &t->report->ringing
                                                              : &t->report->own;
    if (error > worst->error)
        *worst =
            (daex_response_error){fmax(creal(t->s), DAEX_OFF_ROUND * t->slow), error, variable};
}

/* A norm hides the variables that are small in its units. So this takes one state or excitation
 * alone, and holds each variable to its own size, as far as the data and the sum T xi + F e let it
 * have that many digits. */
static void compare_entries(trial *t, bool driven)
{
    const int n = t->system->size;
    t->unit = t->system->units.column;
    respond(t, t->start, t->e, t->x);
    find_error(t);
    const double allowed = daex_bordered_tolerance(t->system->factors, DAEX_MOST_RESPONSE_ERROR);
    const double least = DAEX_INSIGNIFICANT * norm(t, t->x);
    double error[THOROUGH_SIZE], moved[THOROUGH_SIZE] = {0};
    bool any = false;
    for (int i = 0; i < n; i++) {
        const double size = size_of(t->x[i]);
        double terms = size_of(t->direct[i]);
        row_dot(t, &t->form->T, i, t->xi, &terms);
        error[i] = size_of(t->other[i]);
        if (error[i] <= allowed * size + DAEX_CONSTRAINT_SLACK * terms + least * t->unit[i])
            error[i] = 0;
        any |= error[i] > 0;
    }
    for (int sample = 0; any && sample < DAEX_SAMPLES; sample++) {
        perturb(t);
        for (int i = 0; i < n; i++)
            moved[i] = fmax(moved[i], size_of(t->other[i]));
    }
    daex_response_error *worst = driven ? &t->report->driven : &t->report->started;
    for (int i = 0; i < n; i++) {
        const double share = error[i] / fmax(size_of(t->x[i]), error[i]);
        if (error[i] > SENSITIVITY_FACTOR * moved[i] && share > worst->error)
            *worst = (daex_response_error){creal(t->s), share, i};
    }
}

/* At the s that was factored last. */
static void check_entries(trial *t)
{
    const int order = t->system->summary.order, excitations = t->form->Bp.cols;
    for (int k = 0; k < order + excitations && k < 2 * THOROUGH_SIZE && t->lu.regular; k++) {
        for (int j = 0; j < order; j++)
            t->start[j] = j == k;
        for (int j = 0; j < excitations; j++)
            t->e[j] = order + j == k;
        compare_entries(t, k >= order);
    }
}

/* Random values: of natural size as `probe` makes them, or else near 1. */
static void fill(trial *t, void (*probe)(const daex_decoupled *, daex_random *, double *),
                 int count, double complex *out)
{
    probe(t->system, &t->random, t->work);
    for (int k = 0; k < count; k++)
        out[k] = t->unit ? t->work[k] : daex_random_probe(&t->random);
}

/* At the s that was factored last. */
static void check_probes(trial *t, int probes)
{
    const int order = t->system->summary.order, excitations = t->form->Bp.cols;
    for (int probe = 0; probe < probes && t->lu.regular; probe++) {
        t->unit = t->probes++ % 2 ? t->system->units.column : NULL;
        memset(t->e, 0, (size_t)excitations * sizeof *t->e);
        fill(t, daex_probe_states, order, t->start);
        compare(t);
        memset(t->start, 0, (size_t)order * sizeof *t->start);
        fill(t, daex_probe_excitation, excitations, t->e);
        compare(t);
    }
}

static daex_status check_at(daex_context *ctx, trial *t, double complex s, int probes)
{
    DAEX_TRY(factor_at(ctx, t, s));
    check_probes(t, probes);
    return DAEX_OK;
}

/* x becomes (sE - A)^-1 E T times its states. */
static daex_status apply_resolvent(daex_context *ctx, daex_linear_map *map, double *x)
{
    (void)ctx;
    const trial *t = (trial *)map;
    for (int k = 0; k < t->system->summary.order; k++)
        t->xi[k] = x[t->system->state[k].variable];
    respond(t, t->xi, NULL, t->x);
    for (int i = 0; i < map->size; i++)
        x[i] = creal(t->x[i]);
    return DAEX_OK;
}

/* The least size of an eigenvalue, by inverse iteration; 0 if there is none. */
static daex_status find_slowest(daex_context *ctx, trial *t, double *rate)
{
    const daex_decoupled *system = t->system;
    DAEX_OWNED double *x = NULL;
    double time = 0;
    DAEX_TRY(DAEX_NEW(ctx, x, system->size));
    DAEX_TRY(factor_at(ctx, t, 0));
    if (t->lu.regular) {
        daex_probe_states(system, &t->random, t->work);
        for (int k = 0; k < system->summary.order; k++)
            x[system->state[k].variable] = t->work[k];
        t->resolvent = (daex_linear_map){apply_resolvent, system->size, system->units.column};
        DAEX_TRY(daex_power_iteration(ctx, &t->resolvent, INVERSE_ITERATIONS, x, &time));
    }
    *rate = time > 0 ? 1 / time : 0;
    return DAEX_OK;
}

/* Beside the eigenvalues of Ap that grow, since rounding may have made them do so, and then beside
 * those that ring for the most cycles. */
static daex_status check_eigenvalues(daex_context *ctx, trial *t)
{
    const int order = t->system->summary.order;
    if (!daex_all_finite(t->form->Ap.value, t->form->Ap.entries))
        return DAEX_OK; /* LAPACK would print, and the sweep has seen it */
    DAEX_AUTO(daex_dense) ap = {0};
    DAEX_OWNED double *growth = NULL, *omega = NULL;
    DAEX_TRY(DAEX_NEW(ctx, growth, order));
    DAEX_TRY(DAEX_NEW(ctx, omega, order));
    DAEX_TRY(daex_dense_from_sparse(ctx, &t->form->Ap, &ap));
    DAEX_TRY(daex_dense_eigenvalues(ctx, &ap, growth, omega));
    for (int count = 0; count < MOST_EIGENVALUES; count++) {
        int best = -1;
        double most = 1;
        for (int k = 0; k < order; k++) {
            const double radians = omega[k] / (t->slow + fabs(growth[k]));
            const double weight = growth[k] > t->slow && omega[k] >= 0 ? INFINITY
                                  : radians <= MOST_RADIANS            ? radians
                                                                       : 0;
            best = weight > most ? k : best;
            most = fmax(most, weight);
        }
        if (best < 0)
            break;
        const double rate = DAEX_OFF_ROUND * t->slow + fmax(0, growth[best]) / DAEX_OFF_ROUND;
        DAEX_TRY(check_at(ctx, t, CMPLX(rate, omega[best]), 2));
        growth[best] = omega[best] = 0;
    }
    return DAEX_OK;
}

/* A jump of the inputs may drive fast states far beyond the size that they settle to. The
 * exponential keeps the rounding of that peak at all later times, and T magnifies it: behind two
 * amplifiers, by both gains. This works in the user's units, since balancing scales a gain away. */
static daex_status check_peaks(daex_context *ctx, trial *t, double fastest)
{
    const daex_decoupled *system = t->system;
    double peak[THOROUGH_SIZE] = {0}, settled = 0;
    t->unit = NULL;
    memset(t->start, 0, (size_t)system->summary.order * sizeof *t->start);
    fill(t, daex_probe_excitation, t->form->Bp.cols, t->e);
    for (int k = 0; t->slow * pow(PEAK_STRIDE, k - 1) < fastest; k++) {
        DAEX_TRY(factor_at(ctx, t, DAEX_OFF_ROUND * t->slow * pow(PEAK_STRIDE, k)));
        if (!t->lu.regular)
            continue;
        respond(t, t->start, t->e, t->x);
        split(t);
        settled = k <= 1 ? fmax(settled, norm(t, t->x)) : settled;
        for (int j = 0; j < system->summary.order; j++)
            peak[j] = fmax(peak[j], size_of(t->xi[j]));
    }
    const double allowed = daex_bordered_tolerance(system->factors, DAEX_MOST_RESPONSE_ERROR);
    for (int i = 0; i < system->size && settled > 0; i++) {
        double terms = 0;
        daex_row_dot(&t->form->T, i, peak, &terms);
        const double error = DAEX_UNIT_ROUNDOFF * terms / settled;
        if (error > allowed && error > t->report->own.error)
            t->report->own = (daex_response_error){t->slow, error, i};
    }
    return DAEX_OK;
}

daex_status daex_response_check(daex_context *ctx, const daex_decoupled *system,
                                const daex_explicit *form, double horizon,
                                daex_response_report *report)
{
    const size_t n = (size_t)system->size;
    DAEX_AUTO(trial) t = {.system = system, .form = form, .report = report};
    double complex **const parts[] = {&t.start, &t.x, &t.direct, &t.xi, &t.spare, &t.other, &t.e};
    DAEX_TRY(DAEX_NEW(ctx, t.start, 6 * n + (size_t)form->Bp.cols));
    DAEX_TRY(DAEX_NEW(ctx, t.work, 8 * n + (size_t)form->Bp.cols));
    DAEX_TRY(DAEX_NEW(ctx, t.product, n));
    DAEX_TRY(DAEX_NEW(ctx, t.terms, n));
    for (int k = 1; k < DAEX_LENGTH(parts); k++)
        *parts[k] = t.start + (size_t)k * n;

    DAEX_TRY(daex_feedthrough_find(ctx, system, NULL, &t.feedthrough));
    *report = (daex_response_report){0};
    const bool thorough = n <= THOROUGH_SIZE;
    const double stride = thorough ? FINE_STRIDE : COARSE_STRIDE;
    double slow = horizon > 0 ? 1 / horizon : 0, fastest;
    if (slow == 0)
        DAEX_TRY(find_slowest(ctx, &t, &slow));
    /* Below the slowest eigenvalue the response hardly changes, so the factors at s = 0 will do. */
    const bool reused = !thorough && horizon <= 0 && slow > 0;
    if (slow == 0)
        slow = system->units.rate / (thorough ? stride * stride : 1);
    t.slow = slow;
    if (!reused)
        DAEX_TRY(factor_at(ctx, &t, DAEX_OFF_ROUND * slow));
    if (!t.lu.regular && horizon > 0)
        DAEX_TRY(factor_at(ctx, &t, DAEX_OFF_ROUND * DAEX_OFF_ROUND * slow));
    if (!t.lu.regular && horizon > 0) /* twice is no chance: s E is lost in the rounding of A */
        report->inherent = (daex_response_error){slow, 1, 0};
    check_probes(&t, thorough ? 8 : 2);
    if (!thorough && horizon <= 0) /* there are no steps to cover, so a middling rate will do */
        return system->units.rate > slow ? check_at(ctx, &t, DAEX_OFF_ROUND * system->units.rate, 2)
                                         : DAEX_OK;
    DAEX_TRY(daex_fastest_rate(ctx, system, &form->Ap, &fastest));
    const double fast = fmin(fmax(fastest, system->units.rate) * FINE_STRIDE, WIDEST_SWEEP * slow);
    if (thorough)
        check_entries(&t);
    for (int k = 1; slow * pow(stride, k) <= fast; k++)
        DAEX_TRY(check_at(ctx, &t, DAEX_OFF_ROUND * slow * pow(stride, k), thorough ? 2 : 1));
    if (!thorough)
        return DAEX_OK;
    DAEX_TRY(check_peaks(ctx, &t, fastest));
    return check_eigenvalues(ctx, &t);
}
