/* The step of the analysis: the model's, or one that suits its fastest dynamics. */
#include "automaton/automaton.h"

/* The largest sqrt|S_ij S_ji| of the exosystem: the rate of its fastest decay or oscillator. */
static double exosystem_rate(const daex_automaton *a)
{
    const daex_sparse *flow = &a->flow;
    double rate = 0;
    for (int i = a->augmented.order; i < a->states; i++)
        for (int p = flow->start[i]; p < flow->start[i + 1] && flow->column[p] < a->states; p++)
            rate =
                fmax(rate, sqrt(fabs(flow->value[p] * daex_sparse_at(flow, flow->column[p], i))));
    return rate;
}

daex_status daex_automaton_add_step(daex_context *ctx, daex_automaton *a)
{
    DAEX_TRY(daex_decoupled_fastest_rate(ctx, a->augmented.system, &a->fastest_rate));
    a->fastest_rate = fmax(a->fastest_rate, exosystem_rate(a));
    a->step = fmin(a->model->spec.step, a->horizon);
    a->step_chosen = a->step == 0;
    if (!a->step_chosen)
        return DAEX_OK;
    int steps = DAEX_USUAL_STEPS;
    while (steps < DAEX_MOST_STEPS && a->horizon * a->fastest_rate > steps)
        steps *= 10;
    a->step = a->horizon / steps;
    return DAEX_OK;
}
