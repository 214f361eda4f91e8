/* The step of the analysis: the model's, or one that suits its fastest dynamics. */
#include "automaton/steps.h"

#include <math.h>

enum {
    MOST_STEPS = 100000 /* when the model states no step */
};

/* The bound on the error of a step grows like exp(step * rate). */
static const double FAR_TOO_LONG = 10;
/* Flow* takes a shorter time for none at all. */
static const double FLOWSTAR_INSTANT = 1e-12;

/* About the fastest rate of the generated inputs: that of their decays and their oscillators. */
static double signal_rate(const daex_automaton *a)
{
    const daex_sparse *flow = &a->flow;
    double rate = 0;
    for (int i = a->augmented.order; i < a->states; i++)
        for (int p = flow->start[i]; p < flow->start[i + 1] && flow->column[p] < a->states; p++)
            rate =
                fmax(rate, sqrt(fabs(flow->value[p] * daex_sparse_at(flow, flow->column[p], i))));
    return rate;
}

daex_status daex_automaton_choose_step(daex_context *ctx, daex_automaton *a)
{
    const double horizon = a->horizon;
    double rate;
    DAEX_TRY(daex_decoupled_fastest_rate(ctx, a->augmented.system, &rate));
    rate = fmax(rate, signal_rate(a));
    a->step = fmin(a->model->spec.step, horizon);
    if (a->step == 0) {
        int steps = DAEX_USUAL_STEPS;
        while (steps < MOST_STEPS && horizon * rate > steps)
            steps *= 10;
        a->step = horizon / steps;
        DAEX_TRY(daex_notes_add(ctx, &a->notes, DAEX_NOTICE, DAEX_NOWHERE,
                                "the model states no step, so %s is used",
                                daex_rough_numeral(a->step).text));
    }
    if (a->dialect->target == DAEX_TO_FLOWSTAR && a->step < 100 * FLOWSTAR_INSTANT)
        DAEX_TRY(daex_notes_add(ctx, &a->notes, DAEX_CAUTION, DAEX_NOWHERE,
                                "Flow* counts time only to within %s, so it may stop short of the "
                                "horizon" DAEX_HINT "state the model in a smaller unit of time",
                                daex_rough_numeral(FLOWSTAR_INSTANT).text));
    if (a->step * rate <= FAR_TOO_LONG)
        return DAEX_OK;
    return daex_notes_add(ctx, &a->notes, DAEX_CAUTION, DAEX_NOWHERE,
                          "the step %s is far too long for the fastest dynamics, whose time "
                          "constant is about %s: bounds may blow up, and a verdict after an "
                          "overflow means nothing" DAEX_HINT "state a `step` of %s or less",
                          daex_rough_numeral(a->step).text, daex_rough_numeral(1 / rate).text,
                          daex_rough_numeral(1 / rate).text);
}
