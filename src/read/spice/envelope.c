/* Bounds on the values and the slopes of a waveform. Both start from the waveform at t = 0, and the
 * slopes always hold 0. */
#include "read/spice/circuit.h"

#include "model/waveform.h"

#include <math.h>

static void widen(daex_bound *bound, double value)
{
    bound->lower = fmin(bound->lower, value);
    bound->upper = fmax(bound->upper, value);
}

/* A duration of 0 is a jump, whose slope is infinite. */
static void add_ramp(daex_envelope *e, double from, double to, double duration)
{
    widen(&e->value, from);
    widen(&e->value, to);
    if (to != from)
        widen(&e->slope, (to - from) / duration);
}

/* A sine that grows has a bound only if it stops. */
static void add_sine(daex_envelope *e, const daex_drive *drive)
{
    const double *p = drive->number, growth = -p[DAEX_SIN_DAMPING];
    const double gain = growth > 0 ? exp(growth * daex_sine_duration(drive)) : 1;
    const double swing = p[DAEX_SIN_AMPLITUDE] != 0 ? gain * fabs(p[DAEX_SIN_AMPLITUDE]) : 0;
    const double rate = hypot(2 * M_PI * p[DAEX_SIN_HERTZ], p[DAEX_SIN_DAMPING]);
    for (int sign = -1; sign <= 1; sign += 2) {
        widen(&e->value, p[DAEX_SIN_OFFSET] + sign * swing);
        widen(&e->slope, sign * swing * rate);
    }
}

static void add_pulse(daex_envelope *e, const double *p)
{
    const double length = p[DAEX_PULSE_RISE] + p[DAEX_PULSE_WIDTH] + p[DAEX_PULSE_FALL];
    const bool cut_short = length * (1 - DAEX_CANCELLED) > p[DAEX_PULSE_PERIOD];
    add_ramp(e, p[DAEX_PULSE_FIRST], p[DAEX_PULSE_SECOND], p[DAEX_PULSE_RISE]);
    if (cut_short || isfinite(length))
        add_ramp(e, p[DAEX_PULSE_SECOND], p[DAEX_PULSE_FIRST], cut_short ? 0 : p[DAEX_PULSE_FALL]);
}

/* At a time s after the second delay, the share of the swing is exp(-s / fall) - c exp(-s / rise),
 * with c = exp(-gap / rise). If the fall is the faster, the share passes 0 and has a minimum at
 * s = ln(c fall / rise) / (1 / rise - 1 / fall). */
static void add_exponential(daex_envelope *e, const double *p)
{
    const double first = p[DAEX_EXP_FIRST], second = p[DAEX_EXP_SECOND];
    const double rise = p[DAEX_EXP_RISE], fall = p[DAEX_EXP_FALL];
    const double gap = p[DAEX_EXP_FALL_DELAY] - p[DAEX_EXP_DELAY];
    add_ramp(e, first, second, rise);
    if (isinf(gap))
        return;
    add_ramp(e, second, first, fall);
    if (fall >= rise)
        return;
    const double s = (gap / rise + log(rise / fall)) * fall * (rise / (rise - fall));
    widen(&e->value, first - (second - first) * exp(-(gap + s) / rise) * (1 - fall / rise));
}

/* With the ramp r from 0 to 1, the value is r u and the slope is r u' + r' u. */
static void add_startup(daex_envelope *e, double startup)
{
    widen(&e->value, 0);
    e->slope.lower += e->value.lower / startup;
    e->slope.upper += e->value.upper / startup;
}

daex_envelope daex_envelope_of(const daex_drive *drive)
{
    const double *p = drive->number, first = daex_drive_start(drive, 0);
    daex_envelope e = {{first, first, drive->place, 0}, {0, 0, drive->place, 0}};
    if (drive->waveform == DAEX_WAVE_SIN)
        add_sine(&e, drive);
    if (drive->waveform == DAEX_WAVE_PULSE)
        add_pulse(&e, p);
    if (drive->waveform == DAEX_WAVE_EXP)
        add_exponential(&e, p);
    for (int i = 0; drive->waveform == DAEX_WAVE_PWL && i < drive->count; i += 2) {
        const int before = i > 0 ? i - 2 : 0;
        add_ramp(&e, p[before + 1], p[i + 1], p[i] - p[before]);
    }
    if (drive->startup > 0)
        add_startup(&e, drive->startup);
    return e;
}
