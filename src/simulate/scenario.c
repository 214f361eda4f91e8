/* From a model and the caller's options to a scenario. For each input the first of these holds:
 * a given constant, a column of the input file, the model's drive, the `assume` set. */
#include "simulate/scenario.h"

#include "base/decimal.h"
#include "base/digits.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/suggest.h"
#include "initial/equilibrium.h"
#include "model/waveform.h"
#include "read/csv.h"
#include "read/text.h"
#include "simulate/initial_point.h"

#include <math.h>
#include <string.h>

enum {
    DEFAULT_STEPS_LOG10 = 3
};

void daex_scenario_clear(daex_scenario *scenario)
{
    daex_ivp_clear(&scenario->ivp);
    *scenario = (daex_scenario){0};
}

typedef struct assignment {
    const char *name;
    size_t length;
    int derivative;
    double value;
} assignment;

static daex_status parse_assignment(daex_context *ctx, const char *text, assignment *out)
{
    const char *equals = strchr(text, '=');
    *out = (assignment){.name = text + strspn(text, " ")};
    out->length = strcspn(out->name, " '=");
    out->derivative = (int)strspn(out->name + out->length, "'");
    if (equals && out->length > 0 && out->derivative <= DAEX_MAX_DERIVATIVE) {
        const char *primed = out->name + out->length + out->derivative;
        const char *sign = equals + 1 + strspn(equals + 1, " ");
        const char *digits = sign + (*sign == '-' || *sign == '+');
        const char *end = digits + daex_number_scan(digits, &out->value);
        out->value *= *sign == '-' ? -1 : 1;
        if (primed + strspn(primed, " ") == equals && end > digits && !end[strspn(end, " ")] &&
            isfinite(out->value))
            return DAEX_OK;
    }
    return DAEX_FAIL(ctx, DAEX_BAD_INPUT,
                     "cannot read \"%s\"" DAEX_HINT "write NAME=NUMBER, such as u=-1.5e-3", text);
}

static daex_status fail_unknown(daex_context *ctx, const daex_dae *dae, assignment a,
                                bool variables)
{
    const daex_symbols *symbols = dae->symbols;
    daex_suggestion suggestion = {.word = a.name, .length = a.length};
    daex_suggest_all(&suggestion, &symbols->inputs);
    if (variables)
        daex_suggest_all(&suggestion, &symbols->variables);
    return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, dae->place, "no %s is named %.*s" DAEX_HINT "%s",
                        variables ? "variable or input" : "input",
                        (int)a.length + (variables ? 0 : a.derivative), a.name, suggestion.hint);
}

static daex_status hold_inputs(daex_context *ctx, const daex_simulate_options *options,
                               daex_scenario *scenario)
{
    const daex_symbols *symbols = scenario->system->dae->symbols;
    for (int k = 0; k < options->input_count; k++) {
        assignment a;
        DAEX_TRY(parse_assignment(ctx, options->inputs[k], &a));
        const int input = daex_names_find(&symbols->inputs, a.name, a.length);
        if (input < 0 || a.derivative > 0)
            return fail_unknown(ctx, scenario->system->dae, a, false);
        const daex_drive constant = {DAEX_WAVE_DC, &a.value, .count = 1};
        DAEX_TRY(daex_drive_copy(ctx, &constant, &scenario->ivp.schedule.drive[input]));
    }
    return DAEX_OK;
}

/* `span` is the first and the last time in the file. */
static daex_status read_inputs(daex_context *ctx, const char *path, daex_scenario *scenario,
                               double span[2])
{
    DAEX_AUTO(daex_source) source = {0};
    daex_drive *drive = scenario->ivp.schedule.drive;
    DAEX_TRY(daex_source_read(ctx, path, &source));
    DAEX_TRY(daex_csv_parse(ctx, &source, &scenario->system->dae->symbols->inputs, drive));
    for (int i = 0; i < scenario->ivp.schedule.inputs; i++) {
        if (drive[i].count > 0) {
            span[0] = drive[i].number[0];
            span[1] = drive[i].number[drive[i].count - 2];
        }
    }
    return DAEX_OK;
}

static daex_status find_symbol(daex_context *ctx, const daex_scenario *scenario, assignment a,
                               int *symbol)
{
    const daex_symbols *symbols = scenario->system->dae->symbols;
    *symbol = daex_symbol_find(symbols, a.name, a.length);
    const int input = *symbol - symbols->variables.count;
    if (*symbol < 0)
        return fail_unknown(ctx, scenario->system->dae, a, true);
    if (input < 0 && a.derivative > 0)
        return DAEX_FAIL(ctx, DAEX_BAD_INPUT, "the derivative of %.*s follows from the equations",
                         (int)a.length, a.name);
    if (input >= 0 && daex_schedule_drives(&scenario->ivp.schedule, input))
        return DAEX_FAIL(ctx, DAEX_BAD_INPUT,
                         "%.*s has a signal of its own, which gives its start" DAEX_HINT
                         "--input %.*s=VALUE holds it at a value",
                         (int)a.length, a.name, (int)a.length, a.name);
    *symbol += a.derivative * symbols->inputs.count;
    return DAEX_OK;
}

/* Of two values for one name, the later holds. */
static daex_status read_given(daex_context *ctx, const daex_simulate_options *options,
                              const daex_scenario *scenario, daex_constraints *given)
{
    given->matrix.cols = daex_symbol_count(scenario->system->dae->symbols);
    for (int k = options->initial_count - 1; k >= 0; k--) {
        assignment a;
        int symbol = 0, known = 0;
        DAEX_TRY(parse_assignment(ctx, options->initial[k], &a));
        DAEX_TRY(find_symbol(ctx, scenario, a, &symbol));
        while (known < given->matrix.entries && given->matrix.column[known] != symbol)
            known++;
        if (known == given->matrix.entries)
            DAEX_TRY(daex_constraints_bound(ctx, given, symbol,
                                            (daex_bound){.lower = a.value, .upper = a.value}));
    }
    return DAEX_OK;
}

/* In decimal, so that the instants are round numbers. */
static double default_step(double horizon)
{
    if (!(horizon > 0 && isfinite(horizon)))
        return horizon;
    int exponent;
    const uint64_t digits = daex_decimal_digits(horizon, &exponent);
    return daex_decimal(digits, exponent - DEFAULT_STEPS_LOG10);
}

static daex_status make_grid(daex_context *ctx, const daex_simulate_options *options,
                             double horizon, daex_scenario *scenario)
{
    const daex_symbols *symbols = scenario->system->dae->symbols;
    const daex_specification *spec = scenario->spec;
    const double step = options->step != 0 ? options->step : spec->step;
    DAEX_TRY(daex_grid_make(ctx, horizon, step != 0 ? step : default_step(horizon),
                            &scenario->ivp.grid));
    for (int i = 0; i < symbols->inputs.count; i++) {
        const daex_drive *drive = &scenario->ivp.schedule.drive[i];
        const double period =
            drive->waveform == DAEX_WAVE_PULSE ? drive->number[DAEX_PULSE_PERIOD] : 0;
        const double most = drive->cycles > 0 ? drive->cycles : INFINITY;
        if (period > 0 && 4 * fmin(horizon / period, most) > DAEX_MAX_STEPS)
            return DAEX_FAIL_AT(ctx, DAEX_LIMIT, drive->place,
                                "this pulse has more than %d edges within the horizon",
                                DAEX_MAX_STEPS);
    }
    return DAEX_OK;
}

/* A horizon of our own choosing should not keep the user waiting. */
static daex_status settle_horizon(daex_context *ctx, const daex_simulate_options *options,
                                  daex_scenario *scenario)
{
    double horizon;
    DAEX_TRY(daex_scenario_affordable_horizon(ctx, scenario, &horizon));
    daex_report(ctx, DAEX_NOTE, scenario->system->dae->place,
                "with no horizon stated, simulating up to t = %s%s" DAEX_HINT
                "--horizon TIME sets it",
                daex_numeral_of(horizon).text,
                horizon == scenario->ivp.grid.horizon ? ""
                : scenario->ivp.switched ? ", since a longer run would be slow or switch too often"
                                         : ", since a longer run would be slow");
    return make_grid(ctx, options, horizon, scenario);
}

static void check_span(daex_context *ctx, const char *path, const double span[2], double horizon)
{
    if (span[0] <= 0 && daex_is_by(horizon, span[1]))
        return;
    daex_report(ctx, DAEX_WARNING, DAEX_NOWHERE,
                "%s covers only t = %s to %s; beyond that its nearest row is held", path,
                daex_numeral_of(span[0]).text, daex_numeral_of(span[1]).text);
}

daex_status daex_scenario_build(daex_context *ctx, const daex_decoupled *system,
                                const daex_specification *spec, const daex_drive *drives,
                                const daex_simulate_options *options, daex_scenario *scenario)
{
    static const daex_simulate_options defaults = {0};
    daex_schedule *schedule = &scenario->ivp.schedule;
    options = options ? options : &defaults;
    scenario->system = system;
    scenario->spec = spec;
    scenario->method = options->method;
    double span[2] = {0, INFINITY};
    DAEX_TRY(daex_schedule_init(ctx, daex_dae_inputs(system->dae), schedule));
    if (options->input_file)
        DAEX_TRY(read_inputs(ctx, options->input_file, scenario, span));
    for (int i = 0; drives && i < schedule->inputs; i++)
        if (!daex_schedule_drives(schedule, i))
            DAEX_TRY(daex_drive_copy(ctx, &drives[i], &schedule->drive[i]));
    DAEX_TRY(hold_inputs(ctx, options, scenario));

    DAEX_AUTO(daex_constraints) given = {0};
    DAEX_TRY(read_given(ctx, options, scenario, &given));
    double horizon = options->horizon != 0 ? options->horizon : spec->horizon;
    const bool stated = horizon != 0;
    if (!stated)
        DAEX_TRY(daex_scenario_horizon(ctx, scenario, &horizon));
    DAEX_TRY(make_grid(ctx, options, horizon, scenario));
    DAEX_TRY(daex_initial_point_find(ctx, &given, scenario));
    for (int k = 0; scenario->ivp.switched && k < scenario->ivp.switched->modes; k++)
        DAEX_TRY(daex_exosystem_deepen(ctx, &scenario->ivp.augmented.exosystem,
                                       scenario->ivp.switched->decoupled[k].depth));
    if (!stated)
        DAEX_TRY(settle_horizon(ctx, options, scenario));
    if (options->input_file)
        check_span(ctx, options->input_file, span, scenario->ivp.grid.horizon);
    return DAEX_OK;
}

daex_status daex_scenario_of_model(daex_context *ctx, const daex_system *system,
                                   const daex_simulate_options *options, daex_scenario *scenario)
{
    const daex_model *model = system->model;
    scenario->ivp.switched = daex_model_is_switched(model) ? system : NULL;
    return daex_scenario_build(ctx, system->decoupled, &model->spec, model->spec.drive, options,
                               scenario);
}

static daex_status start_at_equilibrium(daex_context *ctx, daex_scenario *scenario)
{
    daex_ivp *ivp = &scenario->ivp;
    DAEX_OWNED double *u = NULL, *x = NULL;
    DAEX_TRY(DAEX_NEW(ctx, u, ivp->schedule.inputs));
    DAEX_TRY(DAEX_NEW(ctx, x, scenario->system->size));
    daex_exosystem_inputs(&ivp->augmented.exosystem, ivp->schedule.start, 1, u);
    DAEX_TRY(daex_equilibrium_find(ctx, scenario->system, scenario->spec, u, x));
    return daex_decoupled_project_vector(ctx, scenario->system, x, ivp->xi);
}

daex_status daex_scenario_run(daex_context *ctx, daex_scenario *scenario, daex_recorder *recorder)
{
    if (scenario->steady)
        DAEX_TRY(start_at_equilibrium(ctx, scenario));
    return daex_integrate(ctx, &scenario->ivp, recorder, &scenario->method);
}
