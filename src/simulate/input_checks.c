/* Checks of a run's inputs. The `assume` set is tested at both ends of every smooth interval,
 * which settles it for straight lines, and for curves at points between them. */
#include "simulate/scenario.h"

#include "base/memory.h"
#include "base/number.h"
#include "base/tolerances.h"
#include "model/waveform.h"
#include "signals/interval.h"

#include <math.h>

enum {
    FEWEST_SAMPLES = 32,
    MOST_SAMPLES = 2000,
    MOST_WARNINGS = 5, /* of each kind */
};

/* The first time after `begin` that a derivative below `order` jumps, or INFINITY. */
static double first_jump(const daex_drive *drive, int order, double begin, double horizon,
                         int *derivative)
{
    double t = order > 0 ? daex_waveform_next_break(drive, begin) : INFINITY;
    while (!daex_is_by(horizon, t)) {
        *derivative = daex_waveform_jump_order(drive, t);
        if (*derivative >= 0 && *derivative < order)
            return t;
        t = daex_waveform_next_break(drive, t);
    }
    return INFINITY;
}

static const char *primes(int count)
{
    static const char all[] = "''''''''''''''''";
    return all + sizeof all - 1 - (count < DAEX_MAX_DERIVATIVE ? count : DAEX_MAX_DERIVATIVE);
}

/* The first such time while the mode needs more of this input; *needed is its highest derivative.
 */
static double first_impulse(const daex_scenario *scenario, int input, int *needed, int *derivative)
{
    const int switches = scenario->events ? scenario->events->count : 0;
    double t = INFINITY, begin = 0;
    for (int k = 0; k <= switches && t == INFINITY; k++) {
        const int mode = k > 0 ? scenario->events->events[k - 1].to : 0;
        const double end =
            k < switches ? scenario->events->events[k].time : scenario->ivp.grid.horizon;
        *needed = scenario->system[mode].summary.input_derivatives[input];
        t = first_jump(&scenario->ivp.schedule.drive[input], *needed, begin, end, derivative);
        begin = end;
    }
    return t;
}

static void check_smoothness(daex_context *ctx, const daex_scenario *scenario)
{
    const daex_symbols *symbols = scenario->system->dae->symbols;
    const daex_dae *dae = scenario->system->dae;
    for (int i = 0, warned = 0; i < symbols->inputs.count && warned < MOST_WARNINGS; i++) {
        const daex_drive *drive = &scenario->ivp.schedule.drive[i];
        int needed = 0, derivative = 0;
        const double t = first_impulse(scenario, i, &needed, &derivative);
        if (t == INFINITY)
            continue;
        const char *name = daex_names_at(&symbols->inputs, i);
        daex_report(ctx, DAEX_WARNING, drive->place.source ? drive->place : dae->place,
                    "%s%s jumps at t = %s, and the solution depends on %s%s: the trajectory leaves "
                    "out the impulse there" DAEX_HINT "use a smoother signal",
                    name, primes(derivative), daex_numeral_of(t).text, name, primes(needed));
        warned++;
    }
}

typedef struct monitor {
    const daex_scenario *scenario;
    const daex_constraints *assume;
    bool scattered; /* the points are uneven, so that no wave has its zeros at all of them */
    int depth;
    double *u, *peak; /* for each derivative of each input */
    double *left;     /* for each row: when the inputs first broke it, or INFINITY */
    daex_interval interval;
} monitor;

static void monitor_clear(monitor *self)
{
    free(self->u);
    free(self->peak);
    free(self->left);
    daex_interval_clear(&self->interval);
}

static daex_status look(daex_context *ctx, monitor *self, double t)
{
    const daex_sparse *m = &self->assume->matrix;
    const int variables = self->scenario->system->size;
    DAEX_TRY(daex_interval_inputs(ctx, &self->interval, t, self->depth, self->u));
    if (daex_same_time(t, self->interval.end))
        daex_interval_last_inputs(&self->interval, self->depth, self->u);
    for (int row = 0; row < m->rows; row++) {
        double sum = 0, size = 0;
        for (int p = m->start[row]; p < m->start[row + 1]; p++) {
            const int symbol = m->column[p] - variables;
            self->peak[symbol] = fmax(self->peak[symbol], fabs(self->u[symbol]));
            sum += m->value[p] * self->u[symbol];
            size += fabs(m->value[p]) * self->peak[symbol];
        }
        const daex_bound bound = self->assume->bound[row];
        if (fmax(bound.lower - sum, sum - bound.upper) > DAEX_INPUT_SLACK * size)
            self->left[row] = fmin(self->left[row], t);
    }
    return DAEX_OK;
}

static double sample_time(const monitor *self, const daex_grid *grid, int sample)
{
    const double golden = (sqrt(5) - 1) / 2;
    return self->scattered ? grid->step * (sample - fmod(golden * sample * sample, 1))
                           : daex_grid_time(grid, sample);
}

/* With `ends_only`, it looks at no point inside an interval. */
static daex_status sweep(daex_context *ctx, monitor *self, bool ends_only)
{
    const daex_schedule *schedule = &self->scenario->ivp.schedule;
    const daex_exosystem *exosystem = &self->scenario->ivp.augmented.exosystem;
    const double horizon = self->scenario->ivp.grid.horizon;
    /* A generator's exponential is dense, so a large one gets fewer. */
    const double wanted = fmax(FEWEST_SAMPLES, fmin(MOST_SAMPLES, self->scenario->ivp.grid.steps));
    const bool generated = daex_schedule_has_generator(schedule, exosystem);
    const int samples =
        generated ? (int)fmin(wanted, 2 + 2e7 / pow(exosystem->size + 1, 3)) : MOST_SAMPLES;
    const daex_grid grid = {horizon, horizon / samples, samples};
    daex_interval *interval = &self->interval;
    daex_interval_clear(interval);
    DAEX_TRY(daex_interval_first(ctx, exosystem, schedule, interval));
    for (int next = 1;;) {
        const double end = fmin(interval->end, horizon);
        DAEX_TRY(look(ctx, self, interval->begin));
        for (; !ends_only && next < samples && sample_time(self, &grid, next) < end; next++)
            DAEX_TRY(look(ctx, self, sample_time(self, &grid, next)));
        DAEX_TRY(look(ctx, self, end));
        if (end == horizon || daex_same_time(end, horizon))
            return DAEX_OK;
        DAEX_TRY(daex_interval_next(ctx, interval));
    }
}

/* A jump breaks every bound on a higher derivative. */
static void check_jumps(monitor *self)
{
    const daex_symbols *symbols = self->scenario->system->dae->symbols;
    const daex_sparse *m = &self->assume->matrix;
    for (int row = 0; row < m->rows; row++) {
        if (!isfinite(self->assume->bound[row].upper - self->assume->bound[row].lower))
            continue;
        for (int p = m->start[row]; p < m->start[row + 1]; p++) {
            const int symbol = m->column[p] - symbols->variables.count;
            const double t = first_jump(
                &self->scenario->ivp.schedule.drive[symbol % symbols->inputs.count],
                symbol / symbols->inputs.count, 0, self->scenario->ivp.grid.horizon, &(int){0});
            self->left[row] = fmin(self->left[row], t);
        }
    }
}

/* Fills `left`. */
static daex_status find_breaches(daex_context *ctx, daex_scenario *scenario, monitor *self)
{
    const daex_symbols *symbols = scenario->system->dae->symbols;
    const daex_sparse *m = &self->assume->matrix;
    for (int p = 0; p < m->entries; p++)
        while (m->column[p] >= daex_symbol_of_input(symbols, 0, self->depth))
            self->depth++;
    DAEX_TRY(daex_exosystem_deepen(ctx, &scenario->ivp.augmented.exosystem, self->depth));
    DAEX_TRY(DAEX_NEW(ctx, self->u, (size_t)self->depth * (size_t)symbols->inputs.count));
    DAEX_TRY(DAEX_NEW(ctx, self->peak, (size_t)self->depth * (size_t)symbols->inputs.count));
    DAEX_TRY(DAEX_NEW(ctx, self->left, m->rows));
    for (int row = 0; row < m->rows; row++)
        self->left[row] = INFINITY;
    const daex_sparse *flow = &scenario->ivp.augmented.exosystem.flow;
    DAEX_AUTO(daex_sparse) curvature = {0};
    DAEX_TRY(daex_sparse_product(ctx, flow, flow, &curvature));
    DAEX_TRY(sweep(ctx, self, curvature.entries == 0));
    bool broken = false;
    for (int row = 0; row < m->rows; row++) {
        broken |= self->left[row] < INFINITY;
        self->left[row] = INFINITY;
    }
    if (broken) /* again, now that it is known how large each signal gets */
        DAEX_TRY(sweep(ctx, self, false));
    check_jumps(self);
    return DAEX_OK;
}

static daex_status check_bounds(daex_context *ctx, daex_scenario *scenario)
{
    const daex_dae *dae = scenario->system->dae;
    const daex_specification *spec = scenario->spec;
    const daex_sparse *m = &spec->assume.matrix;
    DAEX_AUTO(monitor) self = {scenario, &spec->assume, .depth = 1};
    DAEX_TRY(find_breaches(ctx, scenario, &self));
    daex_place last = {.line = -1};
    for (int row = 0, warned = 0; row < m->rows && warned < MOST_WARNINGS; row++) {
        const daex_place place = spec->assume.bound[row].place;
        if (self.left[row] == INFINITY || (place.source == last.source && place.line == last.line))
            continue;
        daex_report(ctx, DAEX_WARNING, place.source ? place : dae->place,
                    "the simulated inputs break this assumption at t = %s",
                    daex_numeral_of(self.left[row]).text);
        last = place;
        warned++;
    }
    return DAEX_OK;
}

daex_status daex_scenario_check_inputs(daex_context *ctx, daex_scenario *scenario)
{
    check_smoothness(ctx, scenario);
    return scenario->spec->assume.matrix.entries ? check_bounds(ctx, scenario) : DAEX_OK;
}

static daex_status refuse_inputs(daex_context *ctx, daex_scenario *scenario,
                                 const daex_validity *validity, const daex_constraints *set)
{
    if (set->matrix.entries == 0)
        return DAEX_OK;
    DAEX_AUTO(monitor) self = {scenario, set, .scattered = true, .depth = 1};
    DAEX_TRY(find_breaches(ctx, scenario, &self));
    for (int row = 0; row < set->matrix.rows; row++)
        if (self.left[row] < INFINITY)
            return DAEX_FAIL_AT(
                ctx, DAEX_BAD_INPUT, set->bound[row].place,
                "at t = %s the inputs leave this set, which the abstraction was made for" DAEX_HINT
                "simulate %s itself",
                daex_numeral_of(self.left[row]).text, validity->original);
    return DAEX_OK;
}

static daex_status refuse_start(daex_context *ctx, const daex_scenario *scenario,
                                const daex_validity *validity)
{
    const daex_ivp *ivp = &scenario->ivp;
    const daex_constraints *set = &validity->initial;
    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_OWNED double *z = NULL;
    DAEX_TRY(daex_augmented_express(ctx, &ivp->augmented, NULL, &set->matrix, &rows));
    DAEX_TRY(DAEX_NEW(ctx, z, ivp->augmented.columns));
    for (int k = 0; k <= ivp->augmented.size; k++)
        z[k] =
            k < ivp->augmented.order ? ivp->xi[k] : ivp->schedule.start[k - ivp->augmented.order];
    for (int row = 0; row < rows.rows; row++) {
        double size;
        const double value = (double)daex_row_dot(&rows, row, z, &size);
        if (fmax(set->bound[row].lower - value, value - set->bound[row].upper) >
            DAEX_INPUT_SLACK * size)
            return DAEX_FAIL_AT(
                ctx, DAEX_BAD_INPUT, set->bound[row].place,
                "the start is outside this set, which the abstraction was made for" DAEX_HINT
                "simulate %s itself",
                validity->original);
    }
    return DAEX_OK;
}

daex_status daex_scenario_check_validity(daex_context *ctx, daex_scenario *scenario,
                                         const daex_validity *validity)
{
    DAEX_TRY(
        daex_exosystem_deepen(ctx, &scenario->ivp.augmented.exosystem, DAEX_MAX_DERIVATIVE + 1));
    DAEX_TRY(refuse_inputs(ctx, scenario, validity, &validity->assume));
    DAEX_TRY(refuse_inputs(ctx, scenario, validity, &validity->errors));
    return refuse_start(ctx, scenario, validity);
}
