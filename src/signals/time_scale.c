#include "signals/time_scale.h"

/* The largest sqrt|S_ij S_ji|: the rate of the exosystem's fastest decay or oscillator. */
static double exosystem_rate(const daex_exosystem *exosystem)
{
    const daex_sparse *flow = &exosystem->flow;
    const int states = exosystem->states;
    double rate = 0;
    for (int i = 0; i < states; i++)
        for (int p = flow->start[i]; p < flow->start[i + 1] && flow->column[p] < states; p++)
            rate =
                fmax(rate, sqrt(fabs(flow->value[p] * daex_sparse_at(flow, flow->column[p], i))));
    return rate;
}

daex_status daex_augmented_fastest_rate(daex_context *ctx, const daex_augmented *augmented,
                                        double *rate)
{
    DAEX_TRY(daex_decoupled_fastest_rate(ctx, augmented->system, rate));
    *rate = fmax(*rate, exosystem_rate(&augmented->exosystem));
    return DAEX_OK;
}
