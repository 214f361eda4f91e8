#include "model/waveform.h"

#include "base/instant.h"

#include <math.h>
#include <string.h>

/* A straight part of a PULSE or a PWL, from the value `from` to the value `to`. */
typedef struct segment {
    double begin, end, from, to, slope;
} segment;

/* Whether a breakpoint lies behind, seen from just after t or from just before it. */
static bool passed(double breakpoint, double t, bool after)
{
    return daex_same_time(breakpoint, t) ? after : breakpoint < t;
}

static segment level(double begin, double end, double value)
{
    return (segment){begin, end, value, value, 0};
}

static segment pwl_segment(const daex_drive *drive, double t, bool after)
{
    const int points = drive->count / 2;
    int behind = 0;
    for (int ahead = points; behind < ahead;) {
        const int middle = behind + (ahead - behind) / 2;
        if (passed(drive->number[2 * (size_t)middle], t, after))
            behind = middle + 1;
        else
            ahead = middle;
    }
    if (behind == 0)
        return level(-INFINITY, drive->number[0], drive->number[1]);
    const double *p = drive->number + 2 * (size_t)(behind - 1);
    if (behind == points)
        return level(p[0], INFINITY, p[1]);
    return (segment){p[0], p[2], p[1], p[3], (p[3] - p[1]) / (p[2] - p[0])};
}

static segment pulse_segment(const daex_drive *drive, double t, bool after)
{
    const double *p = drive->number;
    const double first = p[DAEX_PULSE_FIRST], second = p[DAEX_PULSE_SECOND],
                 period = p[DAEX_PULSE_PERIOD];
    double begin = p[DAEX_PULSE_DELAY], next = INFINITY;
    if (!passed(begin, t, after))
        return level(-INFINITY, begin, first);
    if (period > 0 && period < INFINITY) {
        double cycle = round((t - begin) / period);
        cycle -= !passed(begin + cycle * period, t, after);
        if (drive->cycles > 0 && cycle >= drive->cycles)
            return level(begin + drive->cycles * period, INFINITY, first);
        next = begin + (cycle + 1) * period;
        begin += cycle * period;
    }
    const double length[] = {p[DAEX_PULSE_RISE], p[DAEX_PULSE_WIDTH], p[DAEX_PULSE_FALL]};
    const double value[] = {first, second, second, first};
    for (int part = 0; part < 3; part++) {
        const double end = begin + length[part];
        if (!passed(end, t, after)) {
            const double slope = (value[part + 1] - value[part]) / length[part];
            if (!daex_is_by(end, next)) /* the next period cuts it short */
                return (segment){begin, next, value[part], value[part] + slope * (next - begin),
                                 slope};
            return (segment){begin, end, value[part], value[part + 1], slope};
        }
        begin = end;
    }
    return level(begin, next, first);
}

static segment find_segment(const daex_drive *drive, double t, bool after)
{
    return drive->waveform == DAEX_WAVE_PWL ? pwl_segment(drive, t, after)
                                            : pulse_segment(drive, t, after);
}

static bool is_straight(const daex_drive *drive)
{
    return drive->waveform == DAEX_WAVE_PULSE || drive->waveform == DAEX_WAVE_PWL;
}

/* ---- The generator. "Plain" is without the startup ramp. ---- */

static int plain_signals(const daex_drive *drive)
{
    static const int signals[] = {[DAEX_WAVE_DC] = 1,
                                  [DAEX_WAVE_SIN] = 3,
                                  [DAEX_WAVE_PULSE] = 2,
                                  [DAEX_WAVE_PWL] = 2,
                                  [DAEX_WAVE_EXP] = 3};
    return signals[drive->waveform];
}

int daex_waveform_signals(const daex_drive *drive)
{
    return plain_signals(drive) * (drive->startup > 0 ? 2 : 1);
}

/* Multiplies cosine + i sine by a + i b. */
static void turn(double a, double b, double *w)
{
    const double sine = a * w[1] + b * w[2];
    w[2] = a * w[2] - b * w[1];
    w[1] = sine;
}

static void differentiate_plain(const daex_drive *drive, double *w)
{
    w[0] = is_straight(drive) ? w[1] : 0;
    if (is_straight(drive)) {
        w[1] = 0;
    } else if (drive->waveform == DAEX_WAVE_SIN) {
        turn(-drive->number[DAEX_SIN_DAMPING], 2 * M_PI * drive->number[DAEX_SIN_HERTZ], w);
    } else if (drive->waveform == DAEX_WAVE_EXP) {
        w[1] /= -drive->number[DAEX_EXP_RISE];
        w[2] /= -drive->number[DAEX_EXP_FALL];
    }
}

/* Replaces the signals by their rates. */
static void differentiate(const daex_drive *drive, double *w)
{
    differentiate_plain(drive, w);
    if (drive->startup == 0)
        return;
    const int plain = plain_signals(drive);
    for (int j = 0; j < plain; j++)
        w[j] += w[plain + j];
    differentiate_plain(drive, w + plain);
}

daex_status daex_waveform_flow(daex_context *ctx, const daex_drive *drive, int first,
                               daex_sparse *flow)
{
    const int signals = daex_waveform_signals(drive);
    double column[DAEX_WAVEFORM_SIGNALS][DAEX_WAVEFORM_SIGNALS] = {{0}};
    for (int j = 0; j < signals; j++) {
        column[j][j] = 1;
        differentiate(drive, column[j]);
    }
    for (int i = 0; i < signals; i++) {
        for (int j = 0; j < signals; j++)
            DAEX_TRY(daex_sparse_push(ctx, flow, first + j, column[j][i]));
        DAEX_TRY(daex_sparse_end_row(ctx, flow));
    }
    return DAEX_OK;
}

static void evolve_plain(const daex_drive *drive, double time, double *w)
{
    const double *p = drive->number;
    if (is_straight(drive)) {
        w[0] += time * w[1];
    } else if (drive->waveform == DAEX_WAVE_SIN && (w[1] != 0 || w[2] != 0)) {
        const double size = exp(-p[DAEX_SIN_DAMPING] * time);
        const double angle = 2 * M_PI * p[DAEX_SIN_HERTZ] * time;
        turn(size * cos(angle), size * sin(angle), w);
    } else if (drive->waveform == DAEX_WAVE_EXP) {
        w[1] *= w[1] != 0 ? exp(-time / p[DAEX_EXP_RISE]) : 0;
        w[2] *= w[2] != 0 ? exp(-time / p[DAEX_EXP_FALL]) : 0;
    }
}

void daex_waveform_evolve(const daex_drive *drive, double time, double *w)
{
    if (drive->startup > 0) {
        const int plain = plain_signals(drive);
        for (int j = 0; j < plain; j++)
            w[j] += time * w[plain + j];
        evolve_plain(drive, time, w + plain);
    }
    evolve_plain(drive, time, w);
}

double daex_waveform_derivative(const daex_drive *drive, const double *w, int derivative)
{
    double rate[DAEX_WAVEFORM_SIGNALS] = {0};
    memcpy(rate, w, (size_t)daex_waveform_signals(drive) * sizeof *w);
    for (int d = 0; d < derivative; d++)
        differentiate(drive, rate);
    return drive->waveform == DAEX_WAVE_EXP   ? rate[0] + rate[1] + rate[2]
           : drive->waveform == DAEX_WAVE_SIN ? rate[0] + rate[1]
                                              : rate[0];
}

/* ---- The signals at a given time ---- */

double daex_sine_duration(const daex_drive *drive)
{
    return drive->cycles > 0 ? drive->cycles / fabs(drive->number[DAEX_SIN_HERTZ]) : INFINITY;
}

static double if_ahead(double breakpoint, double t)
{
    return passed(breakpoint, t, true) ? INFINITY : breakpoint;
}

double daex_waveform_next_break(const daex_drive *drive, double t)
{
    const double *p = drive->number;
    double next = INFINITY;
    if (is_straight(drive))
        next = find_segment(drive, t, true).end;
    else if (drive->waveform == DAEX_WAVE_SIN)
        next = fmin(if_ahead(p[DAEX_SIN_DELAY], t),
                    if_ahead(p[DAEX_SIN_DELAY] + daex_sine_duration(drive), t));
    else if (drive->waveform == DAEX_WAVE_EXP)
        next = fmin(if_ahead(p[DAEX_EXP_DELAY], t), if_ahead(p[DAEX_EXP_FALL_DELAY], t));
    return drive->startup > 0 ? fmin(next, if_ahead(drive->startup, t)) : next;
}

static void sine_at(const daex_drive *drive, double t, bool after, double *w)
{
    const double *p = drive->number, duration = daex_sine_duration(drive);
    const bool over = passed(p[DAEX_SIN_DELAY] + duration, t, after);
    const double phase =
        p[DAEX_SIN_PHASE] + (over ? copysign(360 * drive->cycles, p[DAEX_SIN_HERTZ]) : 0);
    const double size = p[DAEX_SIN_AMPLITUDE] * (over ? exp(-p[DAEX_SIN_DAMPING] * duration) : 1);
    w[0] = p[DAEX_SIN_OFFSET];
    w[1] = size * daex_sine_of_degrees(phase);
    w[2] = size * daex_sine_of_degrees(phase + 90);
    if (!over && passed(p[DAEX_SIN_DELAY], t, after)) {
        evolve_plain(drive, t - p[DAEX_SIN_DELAY], w);
    } else {
        w[0] += w[1];
        w[1] = w[2] = 0;
    }
}

static void exponential_at(const double *p, double t, bool after, double *w)
{
    const double swing = p[DAEX_EXP_SECOND] - p[DAEX_EXP_FIRST];
    const bool rising = passed(p[DAEX_EXP_DELAY], t, after),
               falling = passed(p[DAEX_EXP_FALL_DELAY], t, after);
    w[0] = p[rising && !falling ? DAEX_EXP_SECOND : DAEX_EXP_FIRST];
    w[1] = rising ? -swing * exp(fmin(0, p[DAEX_EXP_DELAY] - t) / p[DAEX_EXP_RISE]) : 0;
    w[2] = falling ? swing * exp(fmin(0, p[DAEX_EXP_FALL_DELAY] - t) / p[DAEX_EXP_FALL]) : 0;
}

static void plain_at(const daex_drive *drive, double t, bool after, double *w)
{
    if (drive->waveform == DAEX_WAVE_DC) {
        w[0] = drive->number[0];
    } else if (drive->waveform == DAEX_WAVE_SIN) {
        sine_at(drive, t, after, w);
    } else if (drive->waveform == DAEX_WAVE_EXP) {
        exponential_at(drive->number, t, after, w);
    } else if (is_straight(drive)) {
        const segment s = find_segment(drive, t, after);
        w[0] = s.slope == 0 || daex_same_time(t, s.begin) ? s.from
               : daex_same_time(t, s.end)                 ? s.to
                                                          : s.from + s.slope * (t - s.begin);
        w[1] = s.slope;
    }
}

static void signals_at(const daex_drive *drive, double t, bool after, double *w)
{
    plain_at(drive, t, after, w);
    if (drive->startup == 0)
        return;
    const int plain = plain_signals(drive);
    const bool over = passed(drive->startup, t, after), ramping = !over && passed(0, t, after);
    for (int j = 0; j < plain; j++) {
        w[plain + j] = ramping ? w[j] / drive->startup : 0;
        w[j] = over ? w[j] : ramping ? w[j] * (t / drive->startup) : 0;
    }
}

void daex_waveform_after(const daex_drive *drive, double t, double *w)
{
    signals_at(drive, t, true, w);
}

void daex_waveform_before(const daex_drive *drive, double t, double *w)
{
    signals_at(drive, t, false, w);
}

double daex_drive_start(const daex_drive *drive, int derivative)
{
    double w[DAEX_WAVEFORM_SIGNALS] = {0};
    signals_at(drive, 0, derivative > 0, w);
    return daex_waveform_derivative(drive, w, derivative);
}

/* A jump is measured against the terms on both sides, where a sine counts with its amplitude. */
int daex_waveform_jump_order(const daex_drive *drive, double t)
{
    const int signals = daex_waveform_signals(drive);
    double before[DAEX_WAVEFORM_SIGNALS] = {0}, after[DAEX_WAVEFORM_SIGNALS] = {0};
    double size[DAEX_WAVEFORM_SIGNALS] = {0};
    signals_at(drive, t, false, before);
    signals_at(drive, t, true, after);
    for (int j = 0; j < signals; j++)
        size[j] = fabs(before[j]) + fabs(after[j]);
    if (drive->waveform == DAEX_WAVE_SIN)
        size[1] = size[2] = hypot(size[1], size[2]);
    for (int d = 0; d < signals; d++) {
        double jump = 0, terms = 0;
        for (int j = 0; j < signals; j++) {
            double unit[DAEX_WAVEFORM_SIGNALS] = {0};
            unit[j] = 1;
            const double weight = daex_waveform_derivative(drive, unit, d);
            jump += weight * (after[j] - before[j]);
            terms += fabs(weight) * size[j];
        }
        if (fabs(jump) > DAEX_INPUT_SLACK * terms)
            return d;
    }
    return -1;
}
