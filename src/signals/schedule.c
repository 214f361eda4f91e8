#include "signals/schedule.h"

#include "base/memory.h"
#include "model/waveform.h"

#include <math.h>
#include <string.h>

void daex_schedule_clear(daex_schedule *schedule)
{
    daex_drives_free(schedule->drive, schedule->inputs);
    free(schedule->use);
    free(schedule->wave);
    free(schedule->start);
    *schedule = (daex_schedule){0};
}

daex_status daex_schedule_init(daex_context *ctx, int inputs, daex_schedule *schedule)
{
    schedule->inputs = inputs;
    DAEX_TRY(DAEX_NEW(ctx, schedule->use, inputs));
    DAEX_TRY(DAEX_NEW(ctx, schedule->wave, inputs));
    return DAEX_NEW(ctx, schedule->drive, inputs);
}

static daex_wave *add_wave(daex_schedule *schedule, const daex_drive *drive)
{
    daex_wave *wave = &schedule->wave[schedule->waves++];
    *wave = (daex_wave){*drive, .first = schedule->signals};
    schedule->signals += daex_waveform_signals(drive);
    return wave;
}

/* A startup ramp would multiply the offset too. */
static bool is_plain(const daex_drive *drive, daex_waveform waveform)
{
    return drive->waveform == waveform && drive->startup == 0;
}

static bool has_many(const daex_schedule *schedule, daex_waveform waveform)
{
    int count = 0;
    for (int i = 0; i < schedule->inputs; i++)
        count += is_plain(&schedule->drive[i], waveform);
    return count >= DAEX_MANY_INPUTS;
}

/* The offset is the smaller of a pulse's two levels, so that each keeps all its digits. */
static bool starts_high(const daex_drive *pulse)
{
    return fabs(pulse->number[DAEX_PULSE_FIRST]) > fabs(pulse->number[DAEX_PULSE_SECOND]);
}

static int compare_shapes(const void *first, const void *second)
{
    const daex_drive *a = *(const daex_drive *const *)first,
                     *b = *(const daex_drive *const *)second;
    for (int k = DAEX_PULSE_DELAY; k < DAEX_PULSE_NUMBERS; k++)
        if (a->number[k] != b->number[k])
            return a->number[k] < b->number[k] ? -1 : 1;
    if (a->cycles != b->cycles)
        return a->cycles < b->cycles ? -1 : 1;
    return starts_high(a) - starts_high(b);
}

static void share_pulses(daex_schedule *schedule, const daex_drive **pulses, int count)
{
    qsort(pulses, (size_t)count, sizeof(const daex_drive *), compare_shapes);
    for (int k = 0; k < count; k++) {
        const double *p = pulses[k]->number;
        const int low = starts_high(pulses[k]) ? DAEX_PULSE_SECOND : DAEX_PULSE_FIRST;
        const int high = DAEX_PULSE_FIRST + DAEX_PULSE_SECOND - low;
        if (k == 0 || compare_shapes(&pulses[k - 1], &pulses[k]) != 0) {
            daex_wave *wave = add_wave(schedule, pulses[k]);
            wave->drive.number = memcpy(wave->unit, p, sizeof wave->unit);
            wave->unit[low] = 0;
            wave->unit[high] = 1;
        }
        schedule->use[pulses[k] - schedule->drive] =
            (daex_wave_use){schedule->waves - 1, p[low], p[high] - p[low]};
    }
}

static daex_status find_waves(daex_context *ctx, daex_schedule *schedule)
{
    const bool many_constants = has_many(schedule, DAEX_WAVE_DC);
    const bool many_pulses = has_many(schedule, DAEX_WAVE_PULSE);
    DAEX_OWNED const daex_drive **pulses = NULL;
    DAEX_TRY(DAEX_NEW(ctx, pulses, schedule->inputs));
    int count = 0;
    for (int i = 0; i < schedule->inputs; i++) {
        const daex_drive *drive = &schedule->drive[i];
        if (many_constants && is_plain(drive, DAEX_WAVE_DC)) {
            schedule->use[i] = (daex_wave_use){-1, drive->number[0], 0};
        } else if (many_pulses && is_plain(drive, DAEX_WAVE_PULSE)) {
            pulses[count++] = drive;
        } else if (daex_schedule_drives(schedule, i)) {
            schedule->use[i] = (daex_wave_use){schedule->waves, 0, 1};
            add_wave(schedule, drive);
        }
    }
    share_pulses(schedule, pulses, count);
    return DAEX_OK;
}

/* Appends a derivative of a driven input, as a row over the signals. */
static daex_status add_driven(daex_context *ctx, const daex_schedule *schedule, daex_signal signal,
                              daex_sparse *out)
{
    const daex_wave_use use = schedule->use[signal.input];
    const daex_wave *wave = use.wave < 0 ? NULL : &schedule->wave[use.wave];
    for (int j = 0; wave && j < daex_waveform_signals(&wave->drive); j++) {
        double unit[DAEX_WAVEFORM_SIGNALS] = {0};
        unit[j] = use.gain;
        DAEX_TRY(daex_sparse_push(ctx, out, wave->first + j,
                                  daex_waveform_derivative(&wave->drive, unit, signal.derivative)));
    }
    DAEX_TRY(daex_sparse_push(ctx, out, out->cols - 1, signal.derivative ? 0 : use.offset));
    return daex_sparse_end_row(ctx, out);
}

/* Appends the flow of the generated signals and sets their start. `values` becomes the inputs as
 * `assumed` has them, over the new signals. */
static daex_status add_generated(daex_context *ctx, daex_schedule *schedule,
                                 const daex_exosystem *assumed, const double *point,
                                 daex_sparse *flow, daex_sparse *values)
{
    DAEX_AUTO(daex_sparse) change = {.cols = flow->cols}, rates = {0};
    for (int k = 0, next = schedule->signals; k < assumed->size; k++)
        if (daex_schedule_drives(schedule, assumed->signal[k].input)) {
            DAEX_TRY(add_driven(ctx, schedule, assumed->signal[k], &change));
        } else {
            schedule->start[next] = point[k];
            DAEX_TRY(daex_sparse_add_unit_row(ctx, &change, next++));
        }
    DAEX_TRY(daex_sparse_add_unit_row(ctx, &change, change.cols - 1));

    DAEX_TRY(daex_sparse_product(ctx, &assumed->flow, &change, &rates));
    for (int k = 0; k < assumed->size; k++)
        if (!daex_schedule_drives(schedule, assumed->signal[k].input))
            DAEX_TRY(daex_sparse_add_row(ctx, flow, &rates, k, 0, 1));
    return daex_sparse_product(ctx, &assumed->values, &change, values);
}

daex_status daex_schedule_finish(daex_context *ctx, daex_schedule *schedule,
                                 const daex_exosystem *assumed, const double *point,
                                 daex_exosystem *exosystem)
{
    DAEX_TRY(find_waves(ctx, schedule));
    int size = schedule->signals;
    for (int k = 0; assumed && k < assumed->size; k++)
        size += !daex_schedule_drives(schedule, assumed->signal[k].input);
    *exosystem =
        (daex_exosystem){.inputs = schedule->inputs, .states = size, .size = size, .depth = 1};
    exosystem->flow.cols = exosystem->values.cols = size + 1;
    DAEX_TRY(DAEX_NEW(ctx, schedule->start, size + 1));
    schedule->start[size] = 1;
    daex_schedule_reset(schedule, 0, schedule->start);

    DAEX_AUTO(daex_sparse) generated = {0};
    for (const daex_wave *wave = schedule->wave; wave < schedule->wave + schedule->waves; wave++)
        DAEX_TRY(daex_waveform_flow(ctx, &wave->drive, wave->first, &exosystem->flow));
    if (assumed)
        DAEX_TRY(add_generated(ctx, schedule, assumed, point, &exosystem->flow, &generated));
    for (int i = 0; i < schedule->inputs; i++)
        DAEX_TRY(daex_schedule_drives(schedule, i)
                     ? add_driven(ctx, schedule, (daex_signal){i, 0}, &exosystem->values)
                     : daex_sparse_add_row(ctx, &exosystem->values, &generated, i, 0, 1));
    return daex_sparse_pad(ctx, &exosystem->flow, size + 1);
}

daex_status daex_schedule_speed_up(daex_context *ctx, const daex_schedule *schedule, double factor,
                                   daex_exosystem *exosystem)
{
    daex_sparse *flow = &exosystem->flow, *values = &exosystem->values;
    for (int p = flow->start[schedule->signals]; p < flow->entries; p++)
        flow->value[p] *= factor;

    const int depth = exosystem->depth;
    exosystem->depth = 1;
    values->rows = exosystem->inputs;
    values->entries = values->rows ? values->start[values->rows] : 0;
    return daex_exosystem_deepen(ctx, exosystem, depth);
}

double daex_schedule_next_break(const daex_schedule *schedule, double t)
{
    double next = INFINITY;
    for (int k = 0; k < schedule->waves; k++)
        next = fmin(next, daex_waveform_next_break(&schedule->wave[k].drive, t));
    return next;
}

void daex_schedule_reset(const daex_schedule *schedule, double t, double *w)
{
    for (int k = 0; k < schedule->waves; k++)
        daex_waveform_after(&schedule->wave[k].drive, t, w + schedule->wave[k].first);
}
