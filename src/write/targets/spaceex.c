/* The automaton as SpaceEx XML: states, clock, inputs and algebraic variables, in that order. */
#include "base/memory.h"
#include "write/targets/formula.h"
#include "write/targets/targets.h"
#include "write/targets/xml.h"

#define AND " &amp;\n"

typedef struct spaceex_page {
    daex_xml_page xml;
    daex_notation notation;
    int *param; /* an index into the automaton's names, or -1 for the clock */
} spaceex_page;

static void spaceex_page_clear(spaceex_page *self)
{
    daex_page_clear(&self->xml.page);
    daex_notation_clear(&self->notation);
    free(self->param);
}

static int current_param(const spaceex_page *self)
{
    return self->xml.copy < self->xml.copies ? self->param[self->xml.copy] : -1;
}

static daex_status write_variable(daex_page *page)
{
    const spaceex_page *self = (spaceex_page *)page;
    const int param = current_param(self);
    daex_text_add(&page->text,
                  param < 0 ? DAEX_CLOCK : daex_automaton_name(page->job->automaton, param));
    return DAEX_OK;
}

static daex_status write_controlled(daex_page *page)
{
    const spaceex_page *self = (spaceex_page *)page;
    const int param = current_param(self);
    const daex_automaton *a = page->job->automaton;
    daex_text_add(&page->text, param >= a->states && param < a->size ? "false" : "true");
    return DAEX_OK;
}

static daex_status write_flow(daex_page *page)
{
    const spaceex_page *self = (spaceex_page *)page;
    const daex_automaton *a = page->job->automaton;
    DAEX_TRY(daex_page_rows(page, &self->notation, &a->flow,
                            (daex_row_layout){&a->names, 0, "' == ", AND}));
    daex_text_add(&page->text, DAEX_CLOCK "' == 1");
    return DAEX_OK;
}

static bool is_declared(const daex_automaton *a, int column)
{
    return column < a->states || column >= a->size || a->input[column - a->states].declared;
}

static daex_status write_invariant(daex_page *page)
{
    const spaceex_page *self = (spaceex_page *)page;
    const daex_automaton *a = page->job->automaton;
    const daex_sparse *bounds = &a->bounds.matrix;
    DAEX_TRY(daex_page_rows(page, &self->notation, &a->equalities,
                            (daex_row_layout){&a->names, a->size, " == ", AND}));
    for (int i = 0; i < bounds->rows; i++) {
        int count = 0;
        if (is_declared(a, bounds->column[bounds->start[i]]))
            daex_add_bounds(&page->text, &self->notation, &a->bounds, i, " &amp; ", &count);
        if (count)
            daex_text_addf(&page->text, AND "%.*s", (int)page->margin_length, page->margin);
    }
    const double horizon = a->model->spec.horizon; /* one that we chose is no part of the model */
    daex_text_add(&page->text, horizon > 0 ? DAEX_CLOCK " &lt;= " : DAEX_CLOCK " &gt;= ");
    daex_text_add_number(&page->text, horizon);
    return DAEX_OK;
}

static daex_status list_params(daex_context *ctx, spaceex_page *self)
{
    const daex_automaton *a = self->xml.page.job->automaton;
    DAEX_TRY(DAEX_NEW(ctx, self->param, a->names.count + 1));
    for (int j = 0; j <= a->names.count; j++) {
        if (j == a->states)
            self->param[self->xml.copies++] = -1;
        if (j < a->names.count && is_declared(a, j))
            self->param[self->xml.copies++] = j;
    }
    return DAEX_OK;
}

daex_status daex_write_spaceex(daex_job *job)
{
    static const daex_field fields[] = {
        {"notes", daex_xml_notes, true},
        {"variable", write_variable, true},
        {"controlled", write_controlled, true},
        {"invariant", write_invariant, true},
        {"flow", write_flow, true},
        {0},
    };
    const daex_automaton *a = job->automaton;
    /* An equality in the invariant defines a variable, so a bound is never written as one. */
    DAEX_AUTO(spaceex_page) self = {
        .xml = {.page = {.job = job, .fields = fields}, .repeated = "{{variable}}"},
        .notation = {.grouped = true, .at_least = " &gt;= ", .at_most = " &lt;= "},
    };
    DAEX_TRY(daex_notation_of(job->ctx, &self.notation, a));
    DAEX_TRY(list_params(job->ctx, &self));
    DAEX_TRY(daex_page_open(&self.xml.page, job->path));
    return daex_xml_write(&self.xml, "spaceex.xml");
}
