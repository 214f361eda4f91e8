/* The response as a sum of exponentials. A cluster with the block rate + N / scale has the part
 *
 *     sum over k of  rows N^k starts  exp(rate t) (t / scale)^k / k!,
 *
 * which ends at once for a simple eigenvalue and soon for a defective one. */
#include "base/memory.h"
#include "expand/modes.h"
#include "linalg/expm.h"

#include <math.h>
#include <string.h>

enum {
    MOST_POWERS = 100,
    SMALL = 300, /* coordinates, up to which another attempt costs little */
};

/* Wider clusters take more terms, but their residues cancel less. */
static const double NEARNESS[] = {1e-4, 1e-2, 0.2};
static const double STIFF = 1e6; /* rate times horizon, from which a shift is tried first */
static const double GOOD_DOUBT = 1e-8, GOOD_DOUBT_IF_LARGE = 1e-3;

typedef struct series {
    daex_complex_dense rows, starts; /* rows N^k and N^k starts */
    daex_complex_dense first_starts, residues, next;
} series;

static void series_clear(series *self)
{
    daex_complex_dense_clear(&self->rows);
    daex_complex_dense_clear(&self->starts);
    daex_complex_dense_clear(&self->first_starts);
    daex_complex_dense_clear(&self->residues);
    daex_complex_dense_clear(&self->next);
}

static void daex_envelopes_clear(daex_envelopes *self)
{
    daex_dense_clear(&self->rows);
    free(self->starts);
}

static daex_status begin_series(daex_context *ctx, const daex_modes *modes, const daex_cluster *c,
                                series *self)
{
    const int rows = modes->rows.rows, cols = modes->starts.cols;
    DAEX_TRY(daex_complex_dense_zero(ctx, rows, c->size, &self->rows));
    DAEX_TRY(daex_complex_dense_zero(ctx, c->size, cols, &self->starts));
    DAEX_TRY(daex_complex_dense_zero(ctx, c->size, cols, &self->first_starts));
    memcpy(self->rows.value, daex_complex_column(&modes->rows, c->first),
           (size_t)rows * (size_t)c->size * sizeof *self->rows.value);
    for (int j = 0; j < cols; j++)
        for (int i = 0; i < c->size; i++)
            daex_complex_column(&self->first_starts, j)[i] =
                daex_complex_column(&self->starts, j)[i] =
                    daex_complex_column(&modes->starts, j)[c->first + i];
    return daex_complex_dense_zero(ctx, rows, cols, &self->residues);
}

/* *factor = left right, where one of the two is *factor itself. */
static daex_status multiply_in_place(daex_context *ctx, const daex_complex_dense *left,
                                     const daex_complex_dense *right, daex_complex_dense *factor,
                                     series *self)
{
    DAEX_TRY(daex_complex_dense_product(ctx, left, right, &self->next));
    daex_complex_dense_clear(factor);
    *factor = self->next;
    self->next = (daex_complex_dense){0};
    return DAEX_OK;
}

/* A term whose residues are all zero is left out. */
static daex_status add_term(daex_context *ctx, const daex_cluster *c, int power, series *self,
                            daex_expansion *e)
{
    const size_t width = (size_t)e->rows * (size_t)e->cols, place = (size_t)e->terms;
    DAEX_TRY(DAEX_RESERVE(ctx, e->coefficient, e->capacity, 2 * (place + 1) * width));
    DAEX_TRY(DAEX_RESERVE(ctx, e->term, e->term_capacity, place + 1));
    daex_complex_dense_multiply(1, &self->rows, &self->first_starts, 0, &self->residues);
    double *real = e->coefficient + 2 * place * width, *imaginary = real + width;
    bool any = false;
    for (int row = 0; row < e->rows; row++)
        for (int j = 0; j < e->cols; j++) {
            const double complex residue = daex_complex_column(&self->residues, j)[row];
            *real++ = creal(residue);
            *imaginary++ = -cimag(residue);
            any |= residue != 0;
        }
    e->term[place] = (daex_exponential_term){c->rate, c->scale, power};
    e->terms += any;
    return DAEX_OK;
}

static bool add_size(double *envelope, double size)
{
    *envelope += size;
    return !(size <= DAEX_UNIT_ROUNDOFF * *envelope);
}

/* `peak` bounds the term's function over exp(growth t), and `lower_peak` that of one power less.
 * Returns whether the term still matters. */
static bool widen_envelopes(const daex_expansion *e, const daex_cluster *c, const series *self,
                            double peak, double lower_peak, daex_envelopes *envelopes)
{
    bool matters = false;
    for (int i = 0; i < c->size; i++) {
        const int at = c->first + i;
        double all = 0, held = 0;
        for (int row = 0; row < e->rows; row++)
            matters |= add_size(daex_dense_column(&envelopes->rows, at) + row,
                                peak * cabs(daex_complex_column(&self->rows, i)[row]));
        for (int j = 0; j < e->cols; j++) {
            const double size = e->weight[j] * cabs(daex_complex_column(&self->starts, j)[i]);
            all += size;
            held += j < e->cols - e->held ? 0 : size;
        }
        matters |= add_size(&envelopes->starts[at], peak * all);
        envelopes->held[at] += peak * held;
        envelopes->held_slope[at] += (cabs(c->rate) * peak + lower_peak / c->scale) * held;
    }
    return matters;
}

/* With x = t / scale, exp(-x / 2) x^k / k! is below 2^k; and up to the horizon x is below 1. */
static daex_status add_cluster(daex_context *ctx, const daex_modes *modes, const daex_cluster *c,
                               daex_envelopes *envelopes, daex_expansion *e, bool *converges)
{
    DAEX_AUTO(series) self = {0};
    DAEX_TRY(begin_series(ctx, modes, c, &self));
    double peak = 1, lower_peak = 0;
    for (int power = 0; widen_envelopes(e, c, &self, peak, lower_peak, envelopes); power++) {
        *converges = power < MOST_POWERS &&
                     (double)e->terms * e->rows * e->cols <= DAEX_MAX_EXPANSION_ENTRIES;
        if (!*converges)
            return DAEX_OK;
        DAEX_TRY(add_term(ctx, c, power, &self, e));
        if (c->size == 1)
            break;
        DAEX_TRY(multiply_in_place(ctx, &self.rows, &c->spread, &self.rows, &self));
        DAEX_TRY(multiply_in_place(ctx, &c->spread, &self.starts, &self.starts, &self));
        lower_peak = peak;
        peak *= c->scale < e->horizon ? 2 : 1.0 / (power + 1);
    }
    return DAEX_OK;
}

static daex_status sum_amplitudes(daex_context *ctx, daex_expansion *e)
{
    const size_t width = (size_t)e->rows * (size_t)e->cols;
    DAEX_TRY(DAEX_NEW(ctx, e->amplitude, 2 * (size_t)e->terms * (size_t)e->rows));
    for (size_t k = 0; k < (size_t)e->terms; k++) {
        const double *real = e->coefficient + 2 * k * width;
        for (int row = 0; row < e->rows; row++)
            for (int j = 0; j < e->cols; j++, real++)
                e->amplitude[2 * (k * e->rows + row) + (j >= e->cols - e->held)] +=
                    e->weight[j] * hypot(real[0], real[width]);
    }
    return DAEX_NEW(ctx, e->work, DAEX_CONTROL_POINTS * (width + 2 * (size_t)e->terms));
}

static daex_status measure_doubt(daex_context *ctx, const daex_expansion *e, double *doubt)
{
    DAEX_OWNED double *size = NULL;
    DAEX_TRY(DAEX_NEW(ctx, size, e->rows));
    DAEX_TRY(daex_expansion_sizes(ctx, e, size));
    *doubt = 0;
    for (int row = 0; row < e->rows; row++) {
        const double error = daex_expansion_error(e, row, e->horizon);
        if (!isfinite(e->error[row] + e->growing_error[row]))
            *doubt = INFINITY;
        else if (error > 0)
            *doubt = fmax(*doubt, fmin(error / size[row], 1 / DAEX_UNIT_ROUNDOFF));
    }
    return DAEX_OK;
}

static daex_status attempt(daex_context *ctx, const daex_linear_system *system, double shift,
                           double nearness, daex_expansion *e, double *doubt)
{
    const int n = system->flow->rows;
    DAEX_AUTO(daex_modes) modes = {0};
    DAEX_AUTO(daex_envelopes) envelopes = {0};
    bool found;
    *doubt = INFINITY;
    DAEX_TRY(daex_modes_find(ctx, system, shift, nearness, &modes, &found));
    DAEX_TRY(daex_dense_zero(ctx, e->rows, n, &envelopes.rows));
    DAEX_TRY(DAEX_NEW(ctx, envelopes.starts, 3 * (size_t)n));
    envelopes.held = envelopes.starts + n;
    envelopes.held_slope = envelopes.held + n;
    for (int k = 0; found && k < modes.clusters; k++)
        DAEX_TRY(add_cluster(ctx, &modes, &modes.cluster[k], &envelopes, e, &found));
    if (!found)
        return DAEX_OK;
    DAEX_TRY(sum_amplitudes(ctx, e));
    DAEX_TRY(daex_modes_bound_error(ctx, &modes, &envelopes, e));
    return measure_doubt(ctx, e, doubt);
}

daex_status daex_expand_modal(daex_context *ctx, const daex_linear_system *system,
                              daex_expansion *expansion, double *doubt)
{
    const double rate = expansion->rate;
    const double good = system->flow->rows <= SMALL ? GOOD_DOUBT : GOOD_DOUBT_IF_LARGE;
    const int shifts = rate * system->horizon > STIFF ? 2 : 1;
    *doubt = INFINITY;
    for (int k = 0; k < shifts * DAEX_LENGTH(NEARNESS) && *doubt > good; k++) {
        DAEX_AUTO(daex_expansion) own = {0};
        const double shift = k % shifts < shifts - 1 ? sqrt(rate / system->horizon) : 0;
        double own_doubt;
        DAEX_TRY(daex_expansion_begin(ctx, system, rate, &own));
        DAEX_TRY(attempt(ctx, system, shift, NEARNESS[k / shifts], &own, &own_doubt));
        if (own_doubt < *doubt) {
            const daex_expansion worse = *expansion;
            *expansion = own;
            own = worse;
            *doubt = own_doubt;
        }
    }
    return DAEX_OK;
}
