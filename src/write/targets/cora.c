/* The automaton as a MATLAB script for CORA. Large matrices go into OUT_data.mat beside it; OUT.mat
 * might be the very file that the model was loaded from. */
#include "base/memory.h"
#include "write/mat.h"
#include "write/targets/cora_data.h"
#include "write/targets/formula.h"
#include "write/targets/targets.h"

#include <math.h>
#include <string.h>

static const double MOST_IN_SCRIPT = 1e4, MOST_IN_FULL = 1e6; /* entries, zeros included */

typedef struct cora_page {
    daex_page page;
    daex_cora_data data;
    daex_notation notation;
} cora_page;

static void cora_page_clear(cora_page *self)
{
    daex_page_clear(&self->page);
    daex_cora_data_clear(&self->data);
    daex_notation_clear(&self->notation);
}

static void add_string(daex_text *text, const char *string)
{
    daex_text_add(text, "'");
    for (; *string; string++)
        if ((unsigned char)*string < ' ')
            daex_text_addf(text, "' char(%d) '", *string);
        else
            daex_text_append(text, *string == '\'' ? "''" : string, *string == '\'' ? 2 : 1);
    daex_text_add(text, "'");
}

static void add_names(daex_text *text, const daex_automaton *a, int first, int end,
                      const char *if_none)
{
    daex_text_addf(text, "{%s", first == end ? if_none : "");
    for (int j = first; j < end; j++)
        daex_text_addf(text, "%s'%s'",
                       j == first         ? ""
                       : (j - first) % 10 ? ", "
                                          : ", ...\n    ",
                       daex_automaton_name(a, j));
    daex_text_add(text, "}");
}

static daex_status write_states(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    add_names(&page->text, a, 0, a->states, "'(none)'");
    return DAEX_OK;
}

static daex_status write_inputs(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    add_names(&page->text, a, a->states, a->size, "'(none)'");
    return DAEX_OK;
}

static daex_status write_algebraic(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    add_names(&page->text, a, a->size, a->names.count, "");
    return DAEX_OK;
}

static void add_matrix(daex_text *text, const char *name, const daex_sparse *m)
{
    if (!m->entries) {
        daex_text_addf(text, "%s = zeros(%d, %d);", name, m->rows, m->cols);
        return;
    }
    daex_text_addf(text, "%s = [", name);
    for (int i = 0; i < m->rows; i++)
        for (int j = 0; j < m->cols; j++) {
            if (j)
                daex_text_add(text, ", ");
            else if (i)
                daex_text_addf(text, m->cols > 1 ? ";\n%*s" : ";%*s",
                               m->cols > 1 ? (int)strlen(name) + 4 : 1, "");
            daex_text_add_number(text, daex_sparse_at(m, i, j));
        }
    daex_text_add(text, "];");
}

static daex_status save_matrices(cora_page *self)
{
    daex_job *job = self->page.job;
    const daex_cora_data *data = &self->data;
    DAEX_OWNED char *path = NULL;
    DAEX_OWNED daex_mat_item *items = NULL;
    DAEX_TRY(daex_path_with_ending(job->ctx, job->path, "_data.mat", &path));
    DAEX_TRY(daex_model_protect(job->ctx, job->model, path));
    DAEX_TRY(DAEX_NEW(job->ctx, items, data->names.count));
    for (int i = 0; i < data->names.count; i++) {
        const daex_sparse *m = &data->matrix[i];
        const double size = (double)m->rows * m->cols;
        items[i] = (daex_mat_item){daex_names_at(&data->names, i), m,
                                   .full = size <= fmax(MOST_IN_FULL, 1.5 * m->entries)};
    }
    DAEX_TRY(daex_mat_write(job->ctx, &job->outputs, path, items, data->names.count));
    daex_text_add(&self->page.text, "load(fullfile(fileparts(mfilename('fullpath')), [");
    add_string(&self->page.text, daex_path_name(path));
    daex_text_add(&self->page.text, "]));");
    return daex_names_add(job->ctx, &job->files, path, strlen(path));
}

static daex_status write_matrices(daex_page *page)
{
    cora_page *self = (cora_page *)page;
    const daex_cora_data *data = &self->data;
    double size = 0;
    for (int i = 0; i < data->names.count; i++)
        size += (double)data->matrix[i].rows * data->matrix[i].cols;
    if (size > MOST_IN_SCRIPT)
        return save_matrices(self);
    for (int i = 0, lines = 0; i < data->names.count; i++) {
        daex_page_line(page, &lines);
        add_matrix(&page->text, daex_names_at(&data->names, i), &data->matrix[i]);
    }
    return DAEX_OK;
}

static daex_status write_vector(daex_page *page, const daex_sparse *rows)
{
    return daex_page_rows(page, &((cora_page *)page)->notation, rows,
                          (daex_row_layout){.middle = "", .end = "; ...\n"});
}

static daex_status write_flow(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    daex_text_add(&page->text, a->states ? "" : "0*x(1)");
    return write_vector(page, &a->flow);
}

static daex_status write_equalities(daex_page *page)
{
    return write_vector(page, &page->job->automaton->equalities);
}

static daex_status write_initial(daex_page *page)
{
    static const char *const shapes[] = {
        [DAEX_CORA_BOX] = "zonotope(interval(x0_lower, x0_upper))",
        [DAEX_CORA_ZONOTOPE] = "zonotope(x0_centre, x0_generators)",
        [DAEX_CORA_POLYTOPE] = "polytope(x0_A, x0_b, x0_Ae, x0_be)"};
    daex_text_add(&page->text, shapes[((cora_page *)page)->data.initial]);
    return DAEX_OK;
}

static daex_status write_unsafe(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    const daex_names *names = &a->model->spec.unsafe_names;
    int sets = 0, lines = 0;
    for (int k = 0; k < names->count; k++) {
        if (daex_is_impossible(&a->forbidden[k]))
            continue;
        daex_page_line(page, &lines);
        daex_text_addf(&page->text, "unsafe{%d} = polytope(unsafe%d_A, unsafe%d_b);%s%s", ++sets,
                       k + 1, k + 1, *daex_names_at(names, k) ? " % " : "",
                       daex_names_at(names, k));
    }
    daex_page_line(page, &lines);
    daex_text_add(&page->text, sets ? "spec = specification(unsafe, 'unsafeSet');" : "spec = [];");
    return DAEX_OK;
}

/* CORA wants a whole number of steps. */
static daex_status write_steps(daex_page *page)
{
    const daex_automaton *a = page->job->automaton;
    daex_text_add_number(&page->text, ceil(a->horizon / a->step * (1 - 1e-12)));
    return DAEX_OK;
}

static daex_status name_columns(daex_context *ctx, cora_page *self)
{
    const daex_automaton *a = self->page.job->automaton;
    for (int j = 0; j < a->size; j++)
        DAEX_TRY(daex_names_addf(ctx, &self->notation.columns, j < a->states ? "x(%d)" : "u(%d)",
                                 (j < a->states ? j : j - a->states) + 1));
    return daex_notation_of(ctx, &self->notation, a);
}

daex_status daex_write_cora(daex_job *job)
{
    static const daex_field linear[] = {
        {"notes", daex_page_notes, true},   {"states", write_states, false},
        {"inputs", write_inputs, false},    {"algebraic", write_algebraic, false},
        {"matrices", write_matrices, true}, {0}};
    static const daex_field nonlinear[] = {
        {"notes", daex_page_notes, true},        {"states", write_states, false},
        {"inputs", write_inputs, false},         {"algebraic", write_algebraic, false},
        {"matrices", write_matrices, true},      {"flow", write_flow, true},
        {"equalities", write_equalities, false}, {0}};
    static const daex_field analysis[] = {{"initial", write_initial, true},
                                          {"unsafe", write_unsafe, true},
                                          {"horizon", daex_page_horizon, false},
                                          {"steps", write_steps, false},
                                          {0}};
    const daex_automaton *a = job->automaton;
    const bool is_linear = daex_automaton_is_linear(a);
    DAEX_AUTO(cora_page) self = {.page = {.job = job, .fields = is_linear ? linear : nonlinear}};
    DAEX_TRY(daex_cora_data_build(job->ctx, a, &self.data));
    DAEX_TRY(name_columns(job->ctx, &self));
    DAEX_TRY(daex_page_open(&self.page, job->path));
    DAEX_TRY(daex_page_write(&self.page, is_linear ? "cora-linear.m" : "cora-nonlinear.m"));
    self.page.fields = analysis;
    return a->has_sets ? daex_page_write(&self.page, "cora-reach.m") : DAEX_OK;
}
