/* The automaton as a Flow* model. Flow* takes one unsafe set, so with several each gets a file. */
#include "base/memory.h"
#include "write/print/template.h"
#include "write/targets.h"

#include <string.h>

/* A named input of a linear model ranges over [-1, 1]. */
static daex_status choose_units(daex_context *ctx, daex_adapted *adapted)
{
    (void)ctx;
    const daex_automaton *a = &adapted->automaton;
    for (int j = 0; j < a->inputs && daex_automaton_is_linear(a); j++) {
        const daex_bound range = a->input[j].range;
        if (a->input[j].in_flow)
            adapted->unit[a->states + j] = (daex_unit){.scale = (range.upper - range.lower) / 2,
                                                       .shift = (range.upper + range.lower) / 2};
    }
    return DAEX_OK;
}

static daex_status caution(daex_context *ctx, const daex_adapted *adapted)
{
    const daex_automaton *a = &adapted->automaton;
    if (a->model->spec.unsafe_names.count > 1)
        DAEX_TRY(daex_notes_add(ctx, adapted->notes, DAEX_NOTICE, DAEX_NOWHERE,
                                "Flow* takes one unsafe set at a time, so each has a file of its "
                                "own, and the main file has none"));
    if (daex_automaton_is_linear(a) || !daex_adapted_inputs(adapted))
        return DAEX_OK;
    return daex_notes_add(ctx, adapted->notes, DAEX_ENLARGED, DAEX_NOWHERE,
                          "a nonlinear Flow* model has no named inputs, so each use of an input "
                          "is an interval of its own, which over-approximates the flow");
}

static void add_interval(daex_text *text, daex_bound range)
{
    daex_text_add(text, "[");
    daex_text_add_number(text, range.lower);
    daex_text_add(text, ", ");
    daex_text_add_number(text, range.upper);
    daex_text_add(text, "]");
}

static daex_status write_states(daex_template *out)
{
    const daex_adapted *adapted = out->job->adapted;
    const daex_automaton *a = out->job->automaton;
    for (int j = 0; j < a->states; j++)
        daex_text_addf(&out->text, "%s, ", daex_adapted_name(adapted, j));
    daex_text_add(&out->text, DAEX_CLOCK);
    return DAEX_OK;
}

static daex_status write_shown(daex_template *out)
{
    const daex_adapted *adapted = out->job->adapted;
    const daex_automaton *a = out->job->automaton;
    daex_text_addf(&out->text, DAEX_CLOCK ", %s",
                   a->states ? daex_adapted_name(adapted, 0) : DAEX_CLOCK);
    return DAEX_OK;
}

static daex_status write_kind(daex_template *out)
{
    daex_text_add(&out->text, daex_automaton_is_linear(out->job->automaton) ? "lti" : "nonpoly");
    return DAEX_OK;
}

static daex_status write_flow(daex_template *out)
{
    const daex_adapted *adapted = out->job->adapted;
    const daex_automaton *a = out->job->automaton;
    int inputs = 0;
    for (int j = 0; j < a->inputs && daex_automaton_is_linear(a); j++)
        if (a->input[j].in_flow && adapted->unit[a->states + j].scale != 0)
            daex_text_addf(&out->text, "%s%s", inputs++ ? ", " : "time-var { ",
                           daex_adapted_name(adapted, a->states + j));
    if (inputs)
        daex_text_addf(&out->text, " } {\n%.*s", (int)out->margin_length, out->margin);
    DAEX_TRY(
        daex_template_rows(out, &a->flow, (daex_row_layout){&adapted->names, 0, "' = ", "\n"}));
    daex_text_addf(&out->text, DAEX_CLOCK "' = 1%s", inputs ? " }" : "");
    return DAEX_OK;
}

static daex_status write_initial(daex_template *out)
{
    const daex_adapted *adapted = out->job->adapted;
    const daex_automaton *a = out->job->automaton;
    for (int j = 0; j < a->states; j++) {
        daex_text_addf(daex_template_line(out), "%s in ", daex_adapted_name(adapted, j));
        add_interval(&out->text, adapted->initial.bound[j]);
    }
    daex_text_add(daex_template_line(out), DAEX_CLOCK " in [0, 0]");
    return DAEX_OK;
}

static daex_status write_unsafe(daex_template *out)
{
    if (out->first_set == out->end_set)
        return DAEX_OK;
    const daex_forbidden_set *set = &out->job->automaton->forbidden[out->first_set];
    daex_text_add(&out->text, "unsafe\n{\n  ");
    if (set->extent == DAEX_NO_STATE)
        daex_text_add(&out->text, DAEX_CLOCK " <= -1");
    else if (set->extent == DAEX_EVERY_STATE)
        daex_text_add(&out->text, DAEX_CLOCK " >= 0");
    else
        for (int i = 0, count = 0; i < set->constraints.matrix.rows; i++)
            daex_add_bounds(&out->text, &out->notation, &set->constraints, i, "\n  ", &count);
    daex_text_add(&out->text, "\n}");
    return DAEX_OK;
}

static daex_status write_notes(daex_template *out)
{
    const daex_adapted *adapted = out->job->adapted;
    const daex_automaton *a = out->job->automaton;
    DAEX_TRY(daex_template_rows(out, &adapted->equalities,
                                (daex_row_layout){&adapted->names, a->size, " = ", "\n"}));
    return daex_template_notes(out);
}

/* A nonlinear model has an interval wherever it has an input. */
static daex_status name_columns(daex_template *out)
{
    const daex_adapted *adapted = out->job->adapted;
    const daex_automaton *a = out->job->automaton;
    daex_context *ctx = out->job->ctx;
    DAEX_AUTO(daex_text) text = {0};
    for (int j = 0; j < a->size && !daex_automaton_is_linear(a); j++) {
        text.length = 0;
        if (j >= a->states && a->input[j - a->states].in_flow)
            add_interval(&text, a->input[j - a->states].range);
        else
            daex_text_add(&text, daex_adapted_name(adapted, j));
        DAEX_TRY(daex_text_status(ctx, &text));
        DAEX_TRY(daex_names_add(ctx, &out->notation.columns, text.data, text.length));
    }
    return daex_template_name_columns(out);
}

static daex_status write_files(daex_job *job)
{
    static const daex_template_field fields[] = {
        {"notes", write_notes, true},        {"states", write_states, true},
        {"step", daex_template_step, false}, {"horizon", daex_template_horizon, false},
        {"shown", write_shown, false},       {"kind", write_kind, false},
        {"flow", write_flow, true},          {"initial", write_initial, true},
        {"unsafe", write_unsafe, true},      {0},
    };
    const int sets = job->automaton->model->spec.unsafe_names.count;
    const char *name = daex_path_name(job->path), *dot = strrchr(name, '.');
    DAEX_AUTO(daex_template) out = {.job = job, .fields = fields, .end_set = sets == 1 ? 1 : 0};
    DAEX_TRY(name_columns(&out));
    DAEX_TRY(daex_template_open(&out, job->path));
    DAEX_TRY(daex_template_write(&out, "flowstar.model"));
    for (int k = 0; k < sets && sets > 1; k++) {
        DAEX_TRY(daex_template_open_for_set(&out, k, dot && dot != name ? dot : ""));
        DAEX_TRY(daex_template_write(&out, "flowstar.model"));
    }
    return DAEX_OK;
}

const daex_target_writer daex_flowstar_writer = {
    .tool = "Flow*",
    .write = write_files,
    .reserved = DAEX_FLOWSTAR_WORDS,
    .nonlinear = true,
    .powers = DAEX_WHOLE_POWER_OR_LOG, /* it truncates an exponent without a warning */
    .equalities = DAEX_EQUALITIES_AS_COMMENTS,
    .start = DAEX_BOX,
    .box_inputs = true,
    .only_used_inputs = true,
    .time_resolution = 1e-12,
    .choose_units = choose_units,
    .why_rescaled = "an input of Flow* ranges over [-1, 1]",
    .caution = caution,
};
