/* The DAE itself as a flat Modelica model. A free input is an `input`, a generated one has its
 * ODE, and each unsafe set is a Boolean. */
#include "base/memory.h"
#include "write/targets/modelica_plan.h"
#include "write/targets/targets.h"

typedef struct modelica_page {
    daex_page page;
    daex_modelica_plan plan;
    int lines; /* of the current field */
} modelica_page;

static void modelica_page_clear(modelica_page *self)
{
    daex_page_clear(&self->page);
    daex_modelica_plan_clear(&self->plan);
}

static daex_text *new_line(modelica_page *self)
{
    daex_page_line(&self->page, &self->lines);
    return &self->page.text;
}

static daex_status end_line(modelica_page *self, const char *end)
{
    daex_text_add(&self->page.text, end);
    return daex_page_flush(&self->page);
}

static daex_status declare(modelica_page *self, const char *type, const char *name,
                           const double *start)
{
    daex_text *text = new_line(self);
    daex_text_addf(text, "%s %s%s", type, name, start ? "(start = " : "");
    if (start)
        daex_text_add_number(text, *start);
    return end_line(self, start ? ", fixed = true);" : ";");
}

static daex_status declare_all(modelica_page *self, const char *type, const daex_names *names)
{
    for (int i = 0; i < names->count; i++)
        DAEX_TRY(declare(self, type, daex_names_at(names, i), NULL));
    return DAEX_OK;
}

static daex_status write_declarations(daex_page *page)
{
    modelica_page *self = (modelica_page *)page;
    const daex_modelica_plan *plan = &self->plan;
    const daex_augmented *augmented = &plan->augmented;
    self->lines = 0;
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

static daex_status equate(modelica_page *self, const char *name, const daex_notation *notation,
                          const daex_sparse *m, int row)
{
    daex_text_addf(new_line(self), "%s = ", name);
    daex_add_sum(&self->page.text, notation, m, row);
    return end_line(self, ";");
}

/* A variable that partly follows the inputs has a start that depends on them. */
static daex_status write_start(daex_page *page)
{
    modelica_page *self = (modelica_page *)page;
    const daex_modelica_plan *plan = &self->plan;
    daex_context *ctx = page->job->ctx;
    DAEX_OWNED int *variable = NULL;
    DAEX_TRY(DAEX_NEW(ctx, variable, plan->augmented.order));
    int count = 0;
    for (int i = 0; i < plan->augmented.order && plan->start; i++)
        if (!plan->augmented.system->state[i].exact)
            variable[count++] = plan->augmented.system->state[i].variable;
    DAEX_AUTO(daex_sparse) rows = {0};
    if (count)
        DAEX_TRY(daex_augmented_express_symbols(ctx, &plan->augmented, variable, count, &rows));
    self->lines = 0;
    for (int i = 0; i < count; i++)
        DAEX_TRY(equate(self, daex_names_at(&plan->variables, variable[i]), &plan->coordinates,
                        &rows, i));
    return DAEX_OK;
}

static daex_status write_dae(modelica_page *self)
{
    const daex_modelica_plan *plan = &self->plan;
    const daex_model *model = plan->model;
    daex_context *ctx = self->page.job->ctx;
    DAEX_AUTO(daex_sparse) right = {0};
    DAEX_TRY(daex_sparse_beside(ctx, &model->dae->A, &model->dae->B, &right));
    if (model->dae->terms.text.count) {
        DAEX_AUTO(daex_sparse) linear = daex_sparse_take(&right);
        DAEX_TRY(daex_sparse_beside(ctx, &linear, &model->dae->terms.weights, &right));
    }
    for (int i = 0; i < model->dae->E.rows; i++) {
        daex_text *text = new_line(self);
        daex_add_sum(text, &plan->derivatives, &model->dae->E, i);
        daex_text_add(text, " = ");
        daex_add_sum(text, &plan->plain, &right, i);
        DAEX_TRY(end_line(self, ";"));
    }
    return DAEX_OK;
}

static daex_status write_signals(modelica_page *self)
{
    const daex_modelica_plan *plan = &self->plan;
    const daex_exosystem *exosystem = &plan->augmented.exosystem;
    DAEX_AUTO(daex_notation) signals = {.at_least = " >= ", .at_most = " <= "};
    DAEX_TRY(daex_names_add_all(self->page.job->ctx, &signals.columns, &plan->signals));
    DAEX_TRY(daex_names_add(self->page.job->ctx, &signals.columns, "", 0));
    for (int j = 0; j < exosystem->states; j++) {
        daex_text_addf(new_line(self), "der(%s) = ", daex_names_at(&plan->signals, j));
        daex_add_sum(&self->page.text, &signals, &exosystem->flow, j);
        DAEX_TRY(end_line(self, ";"));
    }
    for (int i = 0; i < exosystem->bounds.matrix.rows; i++) {
        int count = 0;
        daex_text_add(new_line(self), "assert(");
        daex_add_bounds(&self->page.text, &signals, &exosystem->bounds, i, " and ", &count);
        daex_text_add(&self->page.text, count ? "" : "true");
        DAEX_TRY(end_line(self, ", \"an input is out of bounds\", AssertionLevel.warning);"));
    }
    return DAEX_OK;
}

static daex_status write_observations(modelica_page *self)
{
    const daex_modelica_plan *plan = &self->plan;
    const daex_model *model = plan->model;
    DAEX_AUTO(daex_sparse) outputs = {0};
    DAEX_TRY(
        daex_sparse_beside(self->page.job->ctx, &model->symbols.C, &model->symbols.D, &outputs));
    for (int i = 0; i < plan->merged.count; i++) {
        daex_text_addf(
            new_line(self), "%s = %s", daex_names_at(&plan->merged, i),
            daex_names_at(&plan->variables, model->symbols.merged_into[plan->merged_index[i]]));
        DAEX_TRY(end_line(self, ";"));
    }
    for (int i = 0; i < plan->outputs.count; i++)
        DAEX_TRY(equate(self, daex_names_at(&plan->outputs, i), &plan->plain, &outputs,
                        plan->output_index[i]));
    for (int k = 0; k < plan->unsafe.count; k++) {
        const daex_constraints *set = &model->spec.unsafe[k].constraints;
        int count = 0;
        daex_text_addf(new_line(self), "%s = ", daex_names_at(&plan->unsafe, k));
        for (int i = 0; i < set->matrix.rows; i++)
            daex_add_bounds(&self->page.text, &plan->symbols, set, i, " and ", &count);
        DAEX_TRY(end_line(self, count ? ";" : "true;"));
    }
    return DAEX_OK;
}

static daex_status write_equations(daex_page *page)
{
    modelica_page *self = (modelica_page *)page;
    self->lines = 0;
    DAEX_TRY(write_dae(self));
    DAEX_TRY(write_signals(self));
    return write_observations(self);
}

static daex_status write_name(daex_page *page)
{
    daex_text_add(&page->text, daex_names_at(&((modelica_page *)page)->plan.title, 0));
    return DAEX_OK;
}

static daex_status write_experiment(daex_page *page)
{
    const daex_model *model = ((modelica_page *)page)->plan.model;
    const double values[] = {model->spec.horizon, model->spec.step};
    const char *const keys[] = {", StopTime = ", ", Interval = "};
    daex_text_add(&page->text, "StartTime = 0");
    for (int i = 0; i < DAEX_LENGTH(values); i++)
        if (values[i] > 0) {
            daex_text_add(&page->text, keys[i]);
            daex_text_add_number(&page->text, values[i]);
        }
    return DAEX_OK;
}

daex_status daex_write_modelica(daex_job *job, const daex_system *system, daex_algebraic algebraic,
                                daex_notes *notes, daex_conversion *result)
{
    static const daex_field fields[] = {{"notes", daex_page_notes, true},
                                        {"name", write_name, false},
                                        {"declarations", write_declarations, true},
                                        {"start", write_start, true},
                                        {"equations", write_equations, true},
                                        {"experiment", write_experiment, false},
                                        {0}};
    DAEX_AUTO(modelica_page) self = {.page = {.job = job, .fields = fields}};
    const daex_modelica_plan *plan = &self.plan;
    DAEX_TRY(daex_modelica_plan_build(job, system, algebraic, notes, &self.plan));
    result->states = system->decoupled->summary.order + plan->augmented.exosystem.states;
    result->inputs = plan->augmented.system ? plan->augmented.exosystem.free : plan->inputs.count;
    result->equalities = plan->merged.count + plan->outputs.count;
    daex_progress(job->ctx, "writing", 0);
    DAEX_TRY(daex_page_open(&self.page, job->path));
    return daex_page_write(&self.page, "modelica.mo");
}
