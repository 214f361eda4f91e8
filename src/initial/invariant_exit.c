/* Finds the bounds of `assume` that a generated input leaves. Such a bound is part of the
 * invariant, so it ends trajectories early, and what would follow is never analysed. */
#include "base/digits.h"
#include "base/memory.h"
#include "initial/diagnosis.h"
#include "integrate/adjoint.h"

#include <math.h>
#include <string.h>

enum {
    SAMPLES = 997, /* a prime, so as not to fall in step with a period */
    MAX_SIGNALS = 300,
};

/* The signals that one bound depends on, at any time, with the constant if it is among them. */
typedef struct dependence {
    int count, *signal;
    int *position; /* of each signal in that list, or -1 */
} dependence;

static void dependence_clear(dependence *self)
{
    free(self->signal);
    free(self->position);
}

static void include_row(dependence *self, const daex_sparse *m, int row)
{
    for (int p = m->start[row]; p < m->start[row + 1]; p++)
        if (self->position[m->column[p]] < 0) {
            self->position[m->column[p]] = self->count;
            self->signal[self->count++] = m->column[p];
        }
}

/* Collects the signals of a bound; true if they move, and no free one drives them. */
static bool follow(dependence *self, const daex_exosystem *exosystem, int row)
{
    while (self->count > 0)
        self->position[self->signal[--self->count]] = -1;
    include_row(self, &exosystem->bounds.matrix, row);
    bool moves = false;
    for (int next = 0; next < self->count; next++) {
        const int signal = self->signal[next];
        if (signal == exosystem->size)
            continue;
        if (signal >= exosystem->states || self->count > MAX_SIGNALS)
            return false;
        moves |= daex_sparse_row_size(&exosystem->flow, signal) > 0;
        include_row(self, &exosystem->flow, signal);
    }
    return moves;
}

/* The bound's row at each sample, over the augmented system's columns at t = 0. */
static daex_status sample(daex_context *ctx, const daex_augmented *augmented, const dependence *on,
                          int row, double step, daex_sparse *samples)
{
    const daex_exosystem *exosystem = &augmented->exosystem;
    DAEX_AUTO(daex_sparse) flow = {0}, bound = {0};
    DAEX_AUTO(daex_adjoint) adjoint = {0};
    DAEX_AUTO(daex_triplets) entries = {0};
    DAEX_TRY(daex_sparse_submatrix(ctx, &exosystem->flow, on->signal, on->count, on->position,
                                   on->count, &flow));
    DAEX_TRY(daex_sparse_submatrix(ctx, &exosystem->bounds.matrix, &row, 1, on->position, on->count,
                                   &bound));
    DAEX_TRY(daex_adjoint_init(ctx, &flow, &bound, step, DAEX_METHOD_EXPONENTIAL, &adjoint));

    int taken = 0;
    for (double size = 0; taken < SAMPLES && size < 1e100; taken++) {
        DAEX_TRY(daex_adjoint_advance(ctx, &adjoint));
        for (int k = 0; k < on->count; k++) {
            const double entry = adjoint.rows.value[k];
            size = fmax(size, fabs(entry));
            DAEX_TRY(
                daex_triplets_add(ctx, &entries, taken, augmented->order + on->signal[k], entry));
        }
    }
    return daex_sparse_from_triplets(ctx, &entries, taken, augmented->size + 1, samples);
}

static daex_status warn_of_row(daex_context *ctx, daex_initial_lp *lp, const dependence *on,
                               int row, double horizon)
{
    const daex_bound bound = lp->augmented->exosystem.bounds.bound[row];
    DAEX_AUTO(daex_sparse) samples = {0}, rows = {0};
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_TRY(sample(ctx, lp->augmented, on, row, horizon / SAMPLES, &samples));
    DAEX_TRY(daex_initial_lp_rows(ctx, lp, &samples, &rows));
    DAEX_TRY(DAEX_NEW(ctx, range, rows.rows));
    DAEX_TRY(daex_region_ranges(ctx, &lp->region, &rows, range));

    double size = 0;
    for (int k = 0; k < rows.rows; k++) {
        size = fmax(size, fmax(fabs(range[k].lower), fabs(range[k].upper)));
        if (fmax(bound.lower - range[k].lower, range[k].upper - bound.upper) <=
            DAEX_AGREEMENT * size)
            continue;
        daex_report(ctx, DAEX_WARNING, bound.place,
                    "a generated input leaves this bound by t = %s; trajectories end there, and "
                    "what would follow is not analysed" DAEX_HINT
                    "`assume` holds at all times; a bound on the start belongs in `initial`",
                    daex_rough_numeral(horizon * (k + 1) / SAMPLES).text);
        break;
    }
    return DAEX_OK;
}

daex_status daex_warn_of_invariant_exit(daex_context *ctx, daex_initial_lp *lp, double horizon)
{
    const daex_exosystem *exosystem = &lp->augmented->exosystem;
    DAEX_AUTO(dependence) on = {0};
    DAEX_TRY(DAEX_NEW(ctx, on.signal, exosystem->size + 1));
    DAEX_TRY(DAEX_NEW(ctx, on.position, exosystem->size + 1));
    memset(on.position, -1, ((size_t)exosystem->size + 1) * sizeof *on.position);
    for (int i = 0; horizon > 0 && i < exosystem->bounds.matrix.rows; i++)
        if (follow(&on, exosystem, i))
            DAEX_TRY(warn_of_row(ctx, lp, &on, i, horizon));
    return DAEX_OK;
}
