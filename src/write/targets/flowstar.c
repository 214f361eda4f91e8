/* The automaton as a Flow* model. Flow* takes one unsafe set, so with several each gets a file. */
#include "base/memory.h"
#include "write/targets/formula.h"
#include "write/targets/targets.h"

#include <string.h>

typedef struct flowstar_page {
    daex_page page;
    daex_notation notation;
    int unsafe; /* the set of this file, or -1 */
} flowstar_page;

static void flowstar_page_clear(flowstar_page *self)
{
    daex_page_clear(&self->page);
    daex_notation_clear(&self->notation);
}

static void add_interval(daex_text *text, double lower, double upper)
{
    daex_text_add(text, "[");
    daex_text_add_number(text, lower);
    daex_text_add(text, ", ");
    daex_text_add_number(text, upper);
    daex_text_add(text, "]");
}

static daex_status write_states(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    for (int j = 0; j < a->states; j++)
        daex_text_addf(&page->text, "%s, ", daex_automaton_name(a, j));
    daex_text_add(&page->text, DAEX_CLOCK);
    return DAEX_OK;
}

static daex_status write_shown(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    daex_text_addf(&page->text, DAEX_CLOCK ", %s",
                   a->states ? daex_automaton_name(a, 0) : DAEX_CLOCK);
    return DAEX_OK;
}

static daex_status write_kind(daex_page *page)
{
    daex_text_add(&page->text, daex_automaton_is_linear(page->job->automaton) ? "lti" : "nonpoly");
    return DAEX_OK;
}

static daex_status write_flow(daex_page *page)
{
    const flowstar_page *self = (flowstar_page *)page;
    const daex_automaton *a = page->job->automaton;
    int inputs = 0;
    for (int j = 0; j < a->augmented.exosystem.free && daex_automaton_is_linear(a); j++)
        if (a->input[j].in_flow && a->input[j].scale != 0)
            daex_text_addf(&page->text, "%s%s", inputs++ ? ", " : "time-var { ",
                           daex_automaton_name(a, a->states + j));
    if (inputs)
        daex_text_addf(&page->text, " } {\n%.*s", (int)page->margin_length, page->margin);
    DAEX_TRY(daex_page_rows(page, &self->notation, &a->flow,
                            (daex_row_layout){&a->names, 0, "' = ", "\n"}));
    daex_text_addf(&page->text, DAEX_CLOCK "' = 1%s", inputs ? " }" : "");
    return DAEX_OK;
}

static daex_status write_initial(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    int lines = 0;
    for (int j = 0; j < a->states; j++) {
        daex_page_line(page, &lines);
        daex_text_addf(&page->text, "%s in ", daex_automaton_name(a, j));
        add_interval(&page->text, a->initial.bound[j].lower, a->initial.bound[j].upper);
    }
    daex_page_line(page, &lines);
    daex_text_add(&page->text, DAEX_CLOCK " in [0, 0]");
    return DAEX_OK;
}

static daex_status write_unsafe(daex_page *page)
{
    const flowstar_page *self = (flowstar_page *)page;
    if (self->unsafe < 0)
        return DAEX_OK;
    const daex_constraints *set = &page->job->automaton->forbidden[self->unsafe];
    int count = 0;
    daex_text_add(&page->text, "unsafe\n{\n  ");
    if (daex_is_impossible(set) || !set->matrix.rows)
        daex_text_add(&page->text, set->matrix.rows ? DAEX_CLOCK " <= -1" : DAEX_CLOCK " >= 0");
    for (int i = 0; i < set->matrix.rows && !daex_is_impossible(set); i++)
        daex_add_bounds(&page->text, &self->notation, set, i, "\n  ", &count);
    daex_text_add(&page->text, "\n}");
    return DAEX_OK;
}

static daex_status write_notes(daex_page *page)
{
    const flowstar_page *self = (flowstar_page *)page;
    const daex_automaton *a = page->job->automaton;
    DAEX_TRY(daex_page_rows(page, &self->notation, &a->equalities,
                            (daex_row_layout){&a->names, a->size, " = ", "\n"}));
    return daex_page_notes(page);
}

/* A nonlinear model has an interval wherever it has an input. */
static daex_status name_columns(daex_context *ctx, flowstar_page *self)
{
    const daex_automaton *a = self->page.job->automaton;
    DAEX_AUTO(daex_text) text = {0};
    for (int j = 0; j < a->size && !daex_automaton_is_linear(a); j++) {
        text.length = 0;
        if (j >= a->states && a->input[j - a->states].in_flow)
            add_interval(&text, a->input[j - a->states].lower, a->input[j - a->states].upper);
        else
            daex_text_add(&text, daex_automaton_name(a, j));
        DAEX_TRY(daex_text_status(ctx, &text));
        DAEX_TRY(daex_names_add(ctx, &self->notation.columns, text.data, text.length));
    }
    return daex_notation_of(ctx, &self->notation, a);
}

static daex_status write_file(flowstar_page *self, const char *path, int unsafe)
{
    self->unsafe = unsafe;
    DAEX_TRY(daex_page_open(&self->page, path));
    return daex_page_write(&self->page, "flowstar.model");
}

daex_status daex_write_flowstar(daex_job *job)
{
    static const daex_field fields[] = {
        {"notes", write_notes, true},    {"states", write_states, true},
        {"step", daex_page_step, false}, {"horizon", daex_page_horizon, false},
        {"shown", write_shown, false},   {"kind", write_kind, false},
        {"flow", write_flow, true},      {"initial", write_initial, true},
        {"unsafe", write_unsafe, true},  {0},
    };
    const daex_automaton *a = job->automaton;
    DAEX_AUTO(flowstar_page) self = {.page = {.job = job, .fields = fields},
                                     .notation = {.at_least = " >= ", .at_most = " <= "}};
    const int sets = a->model->spec.unsafe_names.count;
    const char *name = daex_path_name(job->path), *dot = strrchr(name, '.');
    DAEX_TRY(name_columns(job->ctx, &self));
    DAEX_TRY(write_file(&self, job->path, sets == 1 ? 0 : -1));
    for (int k = 0; k < sets && sets > 1; k++) {
        DAEX_OWNED char *path = NULL;
        DAEX_TRY(daex_path_for_unsafe_set(job, a->model, k, dot && dot != name ? dot : "", &path));
        DAEX_TRY(write_file(&self, path, k));
    }
    return DAEX_OK;
}
