/* What picks one trajectory of an exosystem: its start, and the drives that make its signals jump
 * at breakpoints. The drives' signals come first in w, and those of the generated inputs follow. */
#ifndef DAEX_SIGNALS_SCHEDULE_H
#define DAEX_SIGNALS_SCHEDULE_H

#include "signals/exosystem.h"

/* A waveform with signals of its own. */
typedef struct daex_wave {
    daex_drive drive; /* an input's, or a pulse between 0 and 1 that has `unit` for its numbers */
    double unit[DAEX_PULSE_NUMBERS];
    int first; /* of its signals */
} daex_wave;

/* A driven input is offset + gain times a wave. Many constants need no wave, and many pulses need
 * one for each timing. */
typedef struct daex_wave_use {
    int wave; /* or -1 */
    double offset, gain;
} daex_wave_use;

typedef struct daex_schedule {
    int inputs;
    daex_drive *drive;  /* for each input, with numbers of its own; DAEX_WAVE_NONE if generated */
    daex_wave_use *use; /* for each driven input */
    int waves;
    daex_wave *wave;
    int signals;   /* of all the waves */
    double *start; /* (w, 1) at t = 0 */
} daex_schedule;

void daex_schedule_clear(daex_schedule *schedule);

/* Room for the drives, all DAEX_WAVE_NONE. */
daex_status daex_schedule_init(daex_context *ctx, int inputs, daex_schedule *schedule);

static inline bool daex_schedule_drives(const daex_schedule *schedule, int input)
{
    return schedule->drive[input].waveform != DAEX_WAVE_NONE;
}

/* Builds the exosystem, which has no free signal, and sets the start. The inputs with no drive
 * follow `assumed` from `point`, a value of its (w, v), with v held. If there is no such input,
 * `assumed` may be NULL. */
daex_status daex_schedule_finish(daex_context *ctx, daex_schedule *schedule,
                                 const daex_exosystem *assumed, const double *point,
                                 daex_exosystem *exosystem);

/* Makes the generated inputs run `factor` times as fast. */
daex_status daex_schedule_speed_up(daex_context *ctx, const daex_schedule *schedule, double factor,
                                   daex_exosystem *exosystem);

/* The first breakpoint after t, and not the same time by daex_same_time; INFINITY if none. */
double daex_schedule_next_break(const daex_schedule *schedule, double t);
/* Sets the drives' signals in w to their values just after t. */
void daex_schedule_reset(const daex_schedule *schedule, double t, double *w);

/* Whether a signal that is no drive's changes with time. */
static inline bool daex_schedule_has_generator(const daex_schedule *schedule,
                                               const daex_exosystem *exosystem)
{
    return exosystem->flow.start[schedule->signals] < exosystem->flow.entries;
}

#endif
