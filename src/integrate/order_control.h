/* Chooses the integrator's limit on the order, and its tolerance, from how fast it gets on. Only
 * steps are counted, never seconds, so a run is repeatable. */
#ifndef DAEX_INTEGRATE_ORDER_CONTROL_H
#define DAEX_INTEGRATE_ORDER_CONTROL_H

#include <stdbool.h>

/* The work since some earlier moment. */
typedef struct daex_lap {
    long steps;
    double time; /* of the model, that they covered */
} daex_lap;

typedef struct daex_order_control {
    int order;
    double tolerance;

    bool tries_orders;
    int laps, laps_between_trials; /* `laps` counts from the last change of order */
    double to_beat;                /* in a trial, the other order's time a step; else 0 */

    long stage_steps;
    daex_lap stage;
} daex_order_control;

/* `stiffness` is the fastest rate times the horizon; it is needed only above DAEX_MANY_STATES. */
daex_order_control daex_order_control_start(int states, double stiffness);

enum {
    DAEX_MANY_STATES = 300 /* states */
};

/* Each takes note of a lap, and says whether it has changed its choice. */
bool daex_order_control_changes_order(daex_order_control *control, daex_lap lap);
bool daex_order_control_relaxes(daex_order_control *control, daex_lap lap, double time_left);

#endif
