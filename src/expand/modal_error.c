/* What the defect E does to the response. By variation of constants, that is to first order
 *
 *     the integral over s from 0 to t of  rows exp((t - s) D) E exp(s D) starts.
 *
 * Entry (i, j) of E so counts with the two envelopes, times the time for which the two modes
 * overlap. That is short if either decays fast, or if they turn at different rates. The second
 * order is found in the same way, and the bound holds only if it is at most half of the first. */
#include "base/memory.h"
#include "expand/modes.h"

#include <math.h>

typedef struct coordinate {
    double complex rate;
    double life;   /* the integral of its envelope's exponential, if that does not grow much */
    double factor; /* how far that exponential rises, again unless it grows much */
    bool grows;
} coordinate;

/* Sizes of the coordinates. The second part is to be multiplied by exp(growth t). */
typedef struct sizes {
    double *part[2];
} sizes;

static void describe(const daex_modes *modes, daex_expansion *e, coordinate *out)
{
    for (const daex_cluster *c = modes->cluster; c < modes->cluster + modes->clusters; c++) {
        const double rise = c->growth * e->horizon;
        if (rise > 1)
            e->growth = fmax(e->growth, c->growth);
        for (int i = 0; i < c->size; i++)
            out[c->first + i] = (coordinate){c->rate, e->horizon / fmax(1, -rise),
                                             rise > 1 ? 1 : exp(fmax(0, rise)), rise > 1};
    }
}

/* out = (E times the overlaps) in. With `envelopes`, the variation of the held columns is added. */
static void spread(const daex_modes *modes, const coordinate *mode, const daex_envelopes *envelopes,
                   const sizes *in, const sizes *out)
{
    for (int j = 0; j < modes->size; j++) {
        const double *defect = daex_dense_column(&modes->defect, j);
        for (int i = 0; i < modes->size; i++) {
            const coordinate a = mode[i], b = mode[j];
            const double beat =
                4 / fmax(fabs(creal(a.rate - b.rate)), fabs(cimag(a.rate - b.rate)));
            const double size = defect[i] * fmax(a.factor, b.factor);
            const double overlap = fmin(fmin(a.life, b.life), beat);
            double steady = overlap * in->part[0][j];
            if (envelopes)
                steady +=
                    envelopes->held[j] * a.life +
                    envelopes->held_slope[j] * fmin(a.life * b.life, beat * (a.life + b.life));
            out->part[a.grows || b.grows][i] += size * steady;
            out->part[1][i] += size * overlap * in->part[1][j];
        }
    }
}

daex_status daex_modes_bound_error(daex_context *ctx, const daex_modes *modes,
                                   const daex_envelopes *envelopes, daex_expansion *expansion)
{
    const size_t n = (size_t)modes->size;
    DAEX_OWNED coordinate *mode = NULL;
    DAEX_OWNED double *storage = NULL;
    DAEX_TRY(DAEX_NEW(ctx, mode, n));
    DAEX_TRY(DAEX_NEW(ctx, storage, 5 * n));
    DAEX_TRY(DAEX_NEW(ctx, expansion->error, expansion->rows));
    DAEX_TRY(DAEX_NEW(ctx, expansion->growing_error, expansion->rows));
    const sizes start = {{envelopes->starts, storage}}, first = {{storage + n, storage + 2 * n}},
                second = {{storage + 3 * n, storage + 4 * n}};
    describe(modes, expansion, mode);
    spread(modes, mode, envelopes, &start, &first);
    for (size_t i = 0; i < n; i++) {
        const double turns = expansion->held > 0 ? cabs(mode[i].rate) * mode[i].life : 0;
        first.part[mode[i].grows][i] += mode[i].factor * (1 + turns) * modes->start_error[i];
    }
    spread(modes, mode, NULL, &first, &second);

    for (int row = 0; row < expansion->rows; row++) {
        double once[2] = {0, 0}, twice[2] = {0, 0};
        for (int i = 0; i < modes->size; i++) {
            const double own = daex_dense_column(&modes->row_error, i)[row];
            const double size = daex_dense_column(&envelopes->rows, i)[row] + own;
            once[mode[i].grows] += own * mode[i].factor *
                                   (envelopes->starts[i] + envelopes->held_slope[i] * mode[i].life);
            for (int part = 0; part < 2; part++) {
                once[part] += size * first.part[part][i];
                twice[part] += size * second.part[part][i];
            }
        }
        const bool converges = twice[0] + twice[1] <= (once[0] + once[1]) / 2;
        expansion->error[row] = converges ? 2 * (once[0] + twice[0]) : INFINITY;
        expansion->growing_error[row] = 2 * (once[1] + twice[1]);
    }
    return DAEX_OK;
}
