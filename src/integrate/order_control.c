#include "integrate/order_control.h"
#include "base/tolerances.h"

enum {
    HIGHEST_ORDER = 5,
    STABLE_ORDER = 2,
    TRIAL_LAPS = 2,
    STIFF = 100000,
    STAGE_WORK = 20000000, /* steps times states: a second or two */
    FEWEST_STAGE_STEPS = 5000,
    MOST_STAGES_LEFT = 30,
};

static const double RELAXATION = 100; /* of the tolerance, at a time */

daex_order_control daex_order_control_start(int states, double stiffness)
{
    const bool tries_orders = states <= DAEX_MANY_STATES || stiffness < STIFF;
    const long steps = STAGE_WORK / states;
    return (daex_order_control){.order = tries_orders ? HIGHEST_ORDER : STABLE_ORDER,
                                .tolerance = DAEX_IDA_TOLERANCE,
                                .tries_orders = tries_orders,
                                .laps_between_trials = TRIAL_LAPS,
                                .stage_steps =
                                    steps > FEWEST_STAGE_STEPS ? steps : FEWEST_STAGE_STEPS};
}

/* BDF above order 2 is unstable for fast oscillations with little damping, as in a finely divided
 * pipe, and then crawls. So from time to time the other limit on the order gets a trial, and the
 * one that covers more time in a step stays. Both meet the same tolerance. In a large stiff model
 * even a trial stirs up so many modes that order 2 needs long to calm them, so there is none. */
bool daex_order_control_changes_order(daex_order_control *control, daex_lap lap)
{
    const bool trial = control->to_beat > 0;
    const int laps_due =
        trial ? TRIAL_LAPS + control->laps_between_trials / 16 : control->laps_between_trials;
    if (!control->tries_orders || ++control->laps < laps_due)
        return false;
    const double speed = lap.time / (double)lap.steps;
    const bool won = trial && speed > control->to_beat;
    if (trial)
        control->laps_between_trials = won ? 2 * TRIAL_LAPS : 2 * control->laps_between_trials;
    control->to_beat = trial ? 0 : speed;
    control->laps = 0;
    if (!won)
        control->order = control->order == STABLE_ORDER ? HIGHEST_ORDER : STABLE_ORDER;
    return !won;
}

/* A jump sets the fastest modes of such a pipe ringing, and to follow them would take hours. A
 * looser tolerance lets BDF damp them out. */
bool daex_order_control_relaxes(daex_order_control *control, daex_lap lap, double time_left)
{
    control->stage.steps += lap.steps;
    control->stage.time += lap.time;
    if (control->stage.steps < control->stage_steps)
        return false;
    const bool hopeless = time_left > MOST_STAGES_LEFT * control->stage.time;
    control->stage = (daex_lap){0};
    if (!hopeless || 2 * control->tolerance > DAEX_LOOSEST_IDA_TOLERANCE)
        return false;
    control->tolerance *= RELAXATION;
    return true;
}
