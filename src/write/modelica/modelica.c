/* The DAE itself as a flat Modelica model. A free input is an `input`, a generated one has its
 * ODE, and each unsafe set is a Boolean. */
#include "base/memory.h"
#include "base/number.h"
#include "write/modelica/plan.h"
#include "write/print/template.h"
#include "write/targets.h"

#define MODELICA_WORDS                                                                             \
    "algorithm and annotation block break class connect connector constant constrainedby der "     \
    "discrete each else elseif elsewhen encapsulated end enumeration equation expandable extends " \
    "external false final flow for function if import impure in initial inner input loop model "   \
    "not operator or outer output package parameter partial protected public pure record "         \
    "redeclare replaceable return stream then true type when while within time Real Integer "      \
    "Boolean String abs sqrt exp sin cos assert AssertionLevel "

typedef struct modelica_file {
    daex_template out;
    daex_modelica_plan plan;
} modelica_file;

static void modelica_file_clear(modelica_file *self)
{
    daex_template_clear(&self->out);
    daex_modelica_plan_clear(&self->plan);
}

static daex_status end_line(modelica_file *self, const char *end)
{
    daex_text_add(&self->out.text, end);
    return daex_template_flush(&self->out);
}

static daex_status declare(modelica_file *self, const char *type, const char *name,
                           const double *start)
{
    daex_text *text = daex_template_line(&self->out);
    daex_text_addf(text, "%s %s%s", type, name, start ? "(start = " : "");
    if (start)
        daex_text_add_number(text, *start);
    return end_line(self, start ? ", fixed = true);" : ";");
}

static daex_status declare_all(modelica_file *self, const char *type, const daex_names *names)
{
    for (int i = 0; i < names->count; i++)
        DAEX_TRY(declare(self, type, daex_names_at(names, i), NULL));
    return DAEX_OK;
}

static daex_status write_declarations(daex_template *out)
{
    modelica_file *self = (modelica_file *)out;
    const daex_modelica_plan *plan = &self->plan;
    const daex_augmented *augmented = &plan->augmented;
    for (int j = 0; j < plan->signals.count; j++)
        DAEX_TRY(declare(self, j < augmented->exosystem.states ? "Real" : "input Real",
                         daex_names_at(&plan->signals, j),
                         plan->start && j < augmented->exosystem.states
                             ? &plan->start[augmented->order + j]
                             : NULL));
    if (!augmented->system)
        DAEX_TRY(declare_all(self, "input Real", &plan->inputs));
    for (int i = 0, state = 0; i < plan->variables.count; i++) {
        const bool is_state = augmented->system && state < augmented->order &&
                              augmented->system->state[state].variable == i;
        const bool fixed = is_state && plan->start && augmented->system->state[state].exact;
        DAEX_TRY(declare(self, "Real", daex_names_at(&plan->variables, i),
                         fixed ? &plan->start[state] : NULL));
        state += is_state;
    }
    DAEX_TRY(declare_all(self, "Real", &plan->merged));
    DAEX_TRY(declare_all(self, "output Real", &plan->outputs));
    return declare_all(self, "output Boolean", &plan->unsafe);
}

static daex_status equate(modelica_file *self, const char *name, const daex_notation *notation,
                          const daex_sparse *m, int row)
{
    daex_text_addf(daex_template_line(&self->out), "%s = ", name);
    daex_add_sum(&self->out.text, notation, m, row);
    return end_line(self, ";");
}

/* A variable that partly follows the inputs has a start that depends on them. */
static daex_status write_start(daex_template *out)
{
    modelica_file *self = (modelica_file *)out;
    const daex_modelica_plan *plan = &self->plan;
    daex_context *ctx = out->job->ctx;
    DAEX_OWNED int *variable = NULL;
    DAEX_TRY(DAEX_NEW(ctx, variable, plan->augmented.order));
    int count = 0;
    for (int i = 0; i < plan->augmented.order && plan->start; i++)
        if (!plan->augmented.system->state[i].exact)
            variable[count++] = plan->augmented.system->state[i].variable;
    DAEX_AUTO(daex_sparse) rows = {0};
    if (count)
        DAEX_TRY(daex_augmented_express_symbols(ctx, &plan->augmented, variable, count, &rows));
    for (int i = 0; i < count; i++)
        DAEX_TRY(equate(self, daex_names_at(&plan->variables, variable[i]), &plan->coordinates,
                        &rows, i));
    return DAEX_OK;
}

static daex_status write_dae(modelica_file *self)
{
    const daex_modelica_plan *plan = &self->plan;
    const daex_model *model = plan->model;
    daex_context *ctx = self->out.job->ctx;
    DAEX_AUTO(daex_sparse) right = {0};
    DAEX_TRY(daex_sparse_beside(ctx, &model->dae->A, &model->dae->B, &right));
    if (!daex_dae_is_linear(model->dae)) {
        DAEX_AUTO(daex_sparse) linear = daex_sparse_take(&right);
        DAEX_TRY(daex_sparse_beside(ctx, &linear, &model->dae->terms.weights, &right));
    }
    for (int i = 0; i < model->dae->E.rows; i++) {
        daex_text *text = daex_template_line(&self->out);
        daex_add_sum(text, &plan->derivatives, &model->dae->E, i);
        daex_text_add(text, " = ");
        daex_add_sum(text, &plan->plain, &right, i);
        DAEX_TRY(end_line(self, ";"));
    }
    return DAEX_OK;
}

static daex_status write_signals(modelica_file *self)
{
    const daex_modelica_plan *plan = &self->plan;
    const daex_exosystem *exosystem = &plan->augmented.exosystem;
    DAEX_AUTO(daex_notation) signals = {0};
    DAEX_TRY(daex_names_add_all(self->out.job->ctx, &signals.columns, &plan->signals));
    DAEX_TRY(daex_names_add(self->out.job->ctx, &signals.columns, "", 0));
    for (int j = 0; j < exosystem->states; j++) {
        daex_text_addf(daex_template_line(&self->out),
                       "der(%s) = ", daex_names_at(&plan->signals, j));
        daex_add_sum(&self->out.text, &signals, &exosystem->flow, j);
        DAEX_TRY(end_line(self, ";"));
    }
    for (int i = 0; i < exosystem->bounds.matrix.rows; i++) {
        int count = 0;
        daex_text_add(daex_template_line(&self->out), "assert(");
        daex_add_bounds(&self->out.text, &signals, &exosystem->bounds, i, " and ", &count);
        daex_text_add(&self->out.text, count ? "" : "true");
        DAEX_TRY(end_line(self, ", \"an input is out of bounds\", AssertionLevel.warning);"));
    }
    return DAEX_OK;
}

static daex_status write_observations(modelica_file *self)
{
    const daex_modelica_plan *plan = &self->plan;
    const daex_model *model = plan->model;
    DAEX_AUTO(daex_sparse) outputs = {0};
    DAEX_TRY(
        daex_sparse_beside(self->out.job->ctx, &model->symbols.C, &model->symbols.D, &outputs));
    for (int i = 0; i < plan->merged.count; i++) {
        daex_text_addf(
            daex_template_line(&self->out), "%s = %s", daex_names_at(&plan->merged, i),
            daex_names_at(&plan->variables, model->symbols.merged_into[plan->merged_index[i]]));
        DAEX_TRY(end_line(self, ";"));
    }
    for (int i = 0; i < plan->outputs.count; i++)
        DAEX_TRY(equate(self, daex_names_at(&plan->outputs, i), &plan->plain, &outputs,
                        plan->output_index[i]));
    for (int k = 0; k < plan->unsafe.count; k++) {
        const daex_constraints *set = &model->spec.unsafe[k].constraints;
        int count = 0;
        daex_text_addf(daex_template_line(&self->out), "%s = ", daex_names_at(&plan->unsafe, k));
        for (int i = 0; i < set->matrix.rows; i++)
            daex_add_bounds(&self->out.text, &plan->symbols, set, i, " and ", &count);
        const daex_bound window = daex_unsafe_window(&model->spec.unsafe[k]);
        if (window.lower > 0)
            daex_text_addf(&self->out.text, "%stime >= %s", count++ ? " and " : "",
                           daex_numeral_of(window.lower).text);
        if (isfinite(window.upper))
            daex_text_addf(&self->out.text, "%stime <= %s", count++ ? " and " : "",
                           daex_numeral_of(window.upper).text);
        DAEX_TRY(end_line(self, count ? ";" : "true;"));
    }
    return DAEX_OK;
}

static daex_status write_equations(daex_template *out)
{
    modelica_file *self = (modelica_file *)out;
    DAEX_TRY(write_dae(self));
    DAEX_TRY(write_signals(self));
    return write_observations(self);
}

static daex_status write_name(daex_template *out)
{
    daex_text_add(&out->text, daex_names_at(&((modelica_file *)out)->plan.title, 0));
    return DAEX_OK;
}

static daex_status write_experiment(daex_template *out)
{
    const daex_model *model = ((modelica_file *)out)->plan.model;
    const double values[] = {model->spec.horizon, model->spec.step};
    const char *const keys[] = {", StopTime = ", ", Interval = "};
    daex_text_add(&out->text, "StartTime = 0");
    for (int i = 0; i < DAEX_LENGTH(values); i++)
        if (values[i] > 0) {
            daex_text_add(&out->text, keys[i]);
            daex_text_add_number(&out->text, values[i]);
        }
    return DAEX_OK;
}

static daex_status write_file(daex_job *job)
{
    static const daex_template_field fields[] = {{"notes", daex_template_notes, true},
                                                 {"name", write_name, false},
                                                 {"declarations", write_declarations, true},
                                                 {"start", write_start, true},
                                                 {"equations", write_equations, true},
                                                 {"experiment", write_experiment, false},
                                                 {0}};
    DAEX_AUTO(modelica_file) self = {.out = {.job = job, .fields = fields}};
    const daex_modelica_plan *plan = &self.plan;
    DAEX_TRY(daex_modelica_plan_build(job, &self.plan));
    job->result.states = job->system->decoupled->summary.order + plan->augmented.exosystem.states;
    job->result.inputs =
        plan->augmented.system ? plan->augmented.exosystem.free : plan->inputs.count;
    job->result.equalities = plan->merged.count + plan->outputs.count;
    daex_progress(job->ctx, "writing", 0);
    DAEX_TRY(daex_template_open(&self.out, job->path));
    return daex_template_write(&self.out, "modelica.mo");
}

const daex_target_writer daex_modelica_writer = {
    .tool = "Modelica",
    .write = write_file,
    .writes_dae = true,
    .reserved = MODELICA_WORDS,
};
