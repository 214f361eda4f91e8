/* The automaton as a MATLAB script for CORA. Large matrices go into OUT_data.mat beside it; OUT.mat
 * might be the very file that the model was loaded from. */
#include "write/cora/script.h"

#include "base/memory.h"
#include "write/print/template.h"

#include <math.h>
#include <string.h>

static const double MOST_IN_SCRIPT = 1e4, MOST_IN_FULL = 1e6; /* entries, zeros included */

enum {
    NAMES_A_LINE = 10
};

typedef struct script {
    daex_template out;
    daex_mat matrices;
} script;

static void script_clear(script *self)
{
    daex_template_clear(&self->out);
    daex_mat_clear(&self->matrices);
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

static void add_names(daex_text *text, const daex_adapted *adapted, int first, int end,
                      const char *if_none)
{
    daex_text_addf(text, "{%s", first == end ? if_none : "");
    for (int j = first; j < end; j++) {
        if (j > first)
            daex_text_add(text, (j - first) % NAMES_A_LINE ? ", " : ", ...\n    ");
        daex_text_addf(text, "'%s'", daex_adapted_name(adapted, j));
    }
    daex_text_add(text, "}");
}

static daex_status write_states(daex_template *out)
{
    const daex_adapted *adapted = out->job->adapted;
    const daex_automaton *a = out->job->automaton;
    add_names(&out->text, adapted, 0, a->states, "'(none)'");
    return DAEX_OK;
}

static daex_status write_inputs(daex_template *out)
{
    const daex_adapted *adapted = out->job->adapted;
    const daex_automaton *a = out->job->automaton;
    add_names(&out->text, adapted, a->states, a->size, "'(none)'");
    return DAEX_OK;
}

static daex_status write_algebraic(daex_template *out)
{
    const daex_adapted *adapted = out->job->adapted;
    const daex_automaton *a = out->job->automaton;
    add_names(&out->text, adapted, a->size, adapted->names.count, "");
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

static bool is_stored_full(const daex_sparse *m)
{
    return (double)m->rows * m->cols <= fmax(MOST_IN_FULL, 1.5 * m->entries);
}

static daex_status save_matrices(script *self)
{
    daex_job *job = self->out.job;
    DAEX_OWNED char *path = NULL;
    DAEX_TRY(daex_path_with_ending(job->ctx, job->path, "_data.mat", &path));
    DAEX_TRY(daex_model_protect(job->ctx, job->system->model, path));
    DAEX_TRY(daex_mat_write(job->ctx, &job->outputs, path, &self->matrices));
    daex_text_add(&self->out.text, "load(fullfile(fileparts(mfilename('fullpath')), [");
    add_string(&self->out.text, daex_path_name(path));
    daex_text_add(&self->out.text, "]));");
    return daex_names_add(job->ctx, &job->files, path, strlen(path));
}

static daex_status write_matrices(daex_template *out)
{
    script *self = (script *)out;
    const daex_mat *mat = &self->matrices;
    double size = 0;
    for (int i = 0; i < mat->names.count; i++)
        size += (double)mat->item[i].matrix.rows * mat->item[i].matrix.cols;
    if (size > MOST_IN_SCRIPT)
        return save_matrices(self);
    for (int i = 0; i < mat->names.count; i++)
        add_matrix(daex_template_line(out), daex_names_at(&mat->names, i), &mat->item[i].matrix);
    return DAEX_OK;
}

static daex_status write_vector(daex_template *out, const daex_sparse *rows)
{
    return daex_template_rows(out, rows, (daex_row_layout){.middle = "", .end = "; ...\n"});
}

static daex_status write_flow(daex_template *out)
{
    const daex_automaton *a = out->job->automaton;
    daex_text_add(&out->text, a->states ? "" : "0*x(1)");
    return write_vector(out, &a->flow);
}

static daex_status write_equalities(daex_template *out)
{
    return write_vector(out, &out->job->adapted->equalities);
}

static daex_status write_initial(daex_template *out)
{
    daex_text_add(&out->text, out->job->adapted->shape == DAEX_BOX
                                  ? "zonotope(interval(x0_lower, x0_upper))"
                                  : "zonotope(x0_centre, x0_generators)");
    return DAEX_OK;
}

static daex_status write_unsafe(daex_template *out)
{
    const daex_automaton *a = out->job->automaton;
    const daex_names *names = &a->model->spec.unsafe_names;
    int sets = 0;
    for (int k = 0; k < names->count; k++) {
        if (a->forbidden[k].extent == DAEX_NO_STATE)
            continue;
        daex_text_addf(daex_template_line(out),
                       "unsafe{%d} = polytope(unsafe%d_A, unsafe%d_b);%s%s", ++sets, k + 1, k + 1,
                       *daex_names_at(names, k) ? " % " : "", daex_names_at(names, k));
    }
    daex_text_add(daex_template_line(out),
                  sets ? "spec = specification(unsafe, 'unsafeSet');" : "spec = [];");
    return DAEX_OK;
}

/* CORA wants a whole number of steps. */
static daex_status write_steps(daex_template *out)
{
    const daex_automaton *a = out->job->automaton;
    daex_text_add_number(&out->text, ceil(a->horizon / a->step * (1 - 1e-12)));
    return DAEX_OK;
}

static daex_status name_columns(daex_template *out)
{
    const daex_automaton *a = out->job->automaton;
    for (int j = 0; j < a->size; j++)
        DAEX_TRY(daex_names_addf(out->job->ctx, &out->notation.columns,
                                 j < a->states ? "x(%d)" : "u(%d)",
                                 (j < a->states ? j : j - a->states) + 1));
    return daex_template_name_columns(out);
}

daex_status daex_cora_write_script(daex_job *job)
{
    static const daex_template_field linear[] = {
        {"notes", daex_template_notes, true}, {"states", write_states, false},
        {"inputs", write_inputs, false},      {"algebraic", write_algebraic, false},
        {"matrices", write_matrices, true},   {0}};
    static const daex_template_field nonlinear[] = {
        {"notes", daex_template_notes, true},    {"states", write_states, false},
        {"inputs", write_inputs, false},         {"algebraic", write_algebraic, false},
        {"matrices", write_matrices, true},      {"flow", write_flow, true},
        {"equalities", write_equalities, false}, {0}};
    static const daex_template_field analysis[] = {{"initial", write_initial, true},
                                                   {"unsafe", write_unsafe, true},
                                                   {"horizon", daex_template_horizon, false},
                                                   {"steps", write_steps, false},
                                                   {0}};
    const daex_automaton *a = job->automaton;
    const bool is_linear = daex_automaton_is_linear(a);
    DAEX_AUTO(script) self = {.out = {.job = job, .fields = is_linear ? linear : nonlinear},
                              .matrices.is_full = is_stored_full};
    DAEX_TRY(daex_cora_matrices(job->ctx, job->adapted, &self.matrices));
    DAEX_TRY(name_columns(&self.out));
    DAEX_TRY(daex_template_open(&self.out, job->path));
    DAEX_TRY(daex_template_write(&self.out, is_linear ? "cora-linear.m" : "cora-nonlinear.m"));
    self.out.fields = analysis;
    return a->has_sets ? daex_template_write(&self.out, "cora-reach.m") : DAEX_OK;
}
