#include "signals/interval.h"

#include "base/memory.h"
#include "base/tolerances.h"
#include "linalg/expm.h"
#include "model/waveform.h"

#include <math.h>
#include <string.h>

void daex_interval_clear(daex_interval *interval)
{
    free(interval->first);
    *interval = (daex_interval){0};
}

void daex_interval_enter(daex_interval *interval, const double *w, double end)
{
    memcpy(interval->first, w, ((size_t)interval->exosystem->size + 1) * sizeof *w);
    interval->begin = interval->end;
    interval->end = end;
}

daex_status daex_interval_first(daex_context *ctx, const daex_exosystem *exosystem,
                                const daex_schedule *schedule, daex_interval *interval)
{
    *interval = (daex_interval){.exosystem = exosystem, .schedule = schedule};
    DAEX_TRY(DAEX_NEW(ctx, interval->first, 2 * ((size_t)exosystem->size + 1)));
    interval->w = interval->first + exosystem->size + 1;
    daex_interval_enter(interval, schedule->start, daex_schedule_next_break(schedule, 0));
    return DAEX_OK;
}

static daex_status evolve(daex_context *ctx, daex_interval *interval, double t)
{
    const daex_schedule *schedule = interval->schedule;
    const int signals = interval->exosystem->size + 1;
    double *w = interval->w;
    memcpy(w, interval->first, (size_t)signals * sizeof *w);
    if (t == interval->begin)
        return DAEX_OK;
    if (!daex_schedule_has_generator(schedule, interval->exosystem)) {
        for (int k = 0; k < schedule->waves; k++)
            daex_waveform_evolve(&schedule->wave[k].drive, t - interval->begin,
                                 w + schedule->wave[k].first);
        return DAEX_OK;
    }
    DAEX_AUTO(daex_dense) flow = {0}, change = {0};
    DAEX_TRY(daex_dense_from_sparse(ctx, &interval->exosystem->flow, &flow));
    DAEX_TRY(daex_expm_minus_identity(ctx, &flow, t - interval->begin, &change));
    daex_dense_multiply(1, &change, DAEX_PLAIN, &(daex_dense){signals, 1, interval->first},
                        DAEX_PLAIN, 1, &(daex_dense){signals, 1, w});
    return DAEX_OK;
}

daex_status daex_interval_next(daex_context *ctx, daex_interval *interval)
{
    const double t = interval->end;
    DAEX_TRY(evolve(ctx, interval, t));
    daex_schedule_reset(interval->schedule, t, interval->w);
    daex_interval_enter(interval, interval->w, daex_schedule_next_break(interval->schedule, t));
    return DAEX_OK;
}

daex_status daex_interval_inputs(daex_context *ctx, daex_interval *interval, double t, int depth,
                                 double *u)
{
    DAEX_TRY(evolve(ctx, interval, t));
    daex_exosystem_inputs(interval->exosystem, interval->w, depth, u);
    return DAEX_OK;
}

void daex_interval_last_inputs(daex_interval *interval, int depth, double *u)
{
    const daex_schedule *schedule = interval->schedule;
    for (int k = 0; k < schedule->waves; k++)
        daex_waveform_before(&schedule->wave[k].drive, interval->end,
                             interval->w + schedule->wave[k].first);
    daex_exosystem_inputs(interval->exosystem, interval->w, depth, u);
}

/* Two signals oscillate if -S_ij S_ji - (S_ii - S_jj)^2 / 4, their frequency squared, is positive.
 */
double daex_interval_frequency(const daex_interval *interval)
{
    const daex_sparse *flow = &interval->exosystem->flow;
    const double *w = interval->w, *first = interval->first;
    double fastest = 0;
    for (int i = 0; i < interval->exosystem->states; i++)
        for (int p = flow->start[i]; p < flow->start[i + 1] && flow->column[p] < i; p++) {
            const int j = flow->column[p];
            const double damping = (daex_sparse_at(flow, i, i) - daex_sparse_at(flow, j, j)) / 2;
            const double square = -flow->value[p] * daex_sparse_at(flow, j, i) - damping * damping;
            if (hypot(w[i], w[j]) > DAEX_UNIT_ROUNDOFF * hypot(first[i], first[j]))
                fastest = fmax(fastest, square);
        }
    return sqrt(fastest);
}
