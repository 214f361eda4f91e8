/* The decoupled system as a MAT file. docs/commands.md lists what it holds. */
#include "base/memory.h"
#include "decouple/implicit.h"
#include "decouple/projectors.h"
#include "write/export.h"
#include "write/mat.h"

enum {
    FIXED_ITEMS = 24,
    NAME_SIZE = 16
};

/* The items of the file, with room for the matrices and names that are made for it. */
typedef struct contents {
    daex_mat_item *item;
    daex_sparse *made;
    char (*name)[NAME_SIZE];
    int count, room;
    daex_names states, approximation;
} contents;

static void contents_clear(contents *c)
{
    for (int i = 0; c->made && i < c->room; i++)
        daex_sparse_clear(&c->made[i]);
    free(c->made);
    free(c->item);
    free(c->name);
    daex_names_clear(&c->states);
    daex_names_clear(&c->approximation);
}

/* A matrix is stored as sparse unless it is small or at least two thirds full. */
static void add(contents *c, const char *name, int number, const daex_sparse *m)
{
    const double cells = (double)m->rows * m->cols;
    snprintf(c->name[c->count], NAME_SIZE, number < 0 ? "%s" : "%s%d", name, number);
    c->item[c->count] = (daex_mat_item){
        .name = c->name[c->count], .matrix = m, .full = cells <= 1e4 || m->entries >= cells / 1.5};
    c->count++;
}

static daex_status add_columns(daex_context *ctx, contents *c, const char *name, int number,
                               const daex_sparse *m, int first, int count)
{
    DAEX_TRY(daex_sparse_slice_columns(ctx, m, first, count, &c->made[c->count]));
    add(c, name, number, &c->made[c->count]);
    return DAEX_OK;
}

static void add_strings(contents *c, const char *name, const daex_names *strings)
{
    c->item[c->count++] = (daex_mat_item){.name = name, .strings = strings};
}

static daex_status add_system(daex_context *ctx, const daex_system *system,
                              const daex_explicit *form, contents *c)
{
    const daex_model *model = system->model;
    const int inputs = model->symbols.inputs.count, terms = model->dae->terms.text.count;
    add(c, "Ap", -1, &form->Ap);
    DAEX_TRY(add_columns(ctx, c, "Bp", -1, &form->Bp, 0, inputs));
    add(c, "T", -1, &form->T);
    for (int j = 0; j < system->decoupled->summary.index || j == 0; j++)
        if (j < system->decoupled->depth) {
            DAEX_TRY(add_columns(ctx, c, "F", j, &system->decoupled->F[j], 0, inputs));
        } else {
            DAEX_TRY(daex_sparse_zero(ctx, form->T.rows, inputs, &c->made[c->count]));
            add(c, "F", j, &c->made[c->count]);
        }
    DAEX_TRY(add_columns(ctx, c, "cp", -1, &form->Bp, inputs, 1));
    DAEX_TRY(add_columns(ctx, c, "cx", -1, &system->decoupled->F[0], inputs, 1));
    if (c->made[c->count - 1].entries || c->made[c->count - 2].entries)
        daex_report(ctx, DAEX_NOTE, model->dae->place,
                    "the equations have constant terms: add cp to the ODE and cx to x");
    if (terms) {
        DAEX_TRY(add_columns(ctx, c, "Wp", -1, &form->Bp, inputs + 1, terms));
        DAEX_TRY(add_columns(ctx, c, "Wx", -1, &system->decoupled->F[0], inputs + 1, terms));
    }
    add(c, "C", -1, &model->symbols.C);
    DAEX_TRY(add_columns(ctx, c, "D", -1, &model->symbols.D, 0, inputs));
    return add_columns(ctx, c, "cy", -1, &model->symbols.D, inputs, 1);
}

static daex_status add_names(daex_context *ctx, const daex_system *system, contents *c)
{
    const daex_model *model = system->model;
    for (const daex_state *s = system->decoupled->state;
         s < system->decoupled->state + system->decoupled->summary.order; s++)
        DAEX_TRY(daex_names_addf(ctx, &c->states, s->exact ? "%s" : "Pi(%s)",
                                 daex_names_at(&model->symbols.variables, s->variable)));
    add_strings(c, "states", &c->states);
    add_strings(c, "variables", &model->symbols.variables);
    add_strings(c, "inputs", &model->symbols.inputs);
    add_strings(c, "outputs", &model->symbols.outputs);
    if (!model->approximation)
        return DAEX_OK;
    add_strings(c, "approximation", &c->approximation);
    DAEX_TRY(daex_names_addf(ctx, &c->approximation,
                             "%s; a proof about this model is no proof about the original",
                             model->approximation));
    daex_report(ctx, DAEX_WARNING, model->dae->place, "the model is approximate: %s",
                daex_names_at(&c->approximation, 0));
    return DAEX_OK;
}

daex_status daex_system_save(daex_context *ctx, const daex_system *system, const char *path,
                             const daex_save_options *options)
{
    const daex_save_options chosen = options ? *options : (daex_save_options){0};
    if (chosen.implicit && chosen.projectors)
        return DAEX_FAIL(ctx, DAEX_BAD_INPUT, "the projectors come only with the explicit form");
    DAEX_TRY(daex_model_protect(ctx, system->model, path));
    if (chosen.implicit)
        return daex_implicit_save(ctx, system, path);

    DAEX_AUTO(daex_explicit) form = {0};
    DAEX_AUTO(daex_projectors) projectors = {0};
    DAEX_AUTO(daex_term_items) terms = {0};
    DAEX_TRY(daex_explicit_build(ctx, system->decoupled, system->model->spec.horizon, &form));
    if (chosen.projectors)
        DAEX_TRY(daex_projectors_find(ctx, system->decoupled, &projectors));
    if (system->model->dae->terms.text.count)
        DAEX_TRY(daex_term_items_build(ctx, system, &terms));

    DAEX_AUTO(contents) c = {.room =
                                 FIXED_ITEMS + 2 * system->decoupled->summary.index + terms.count};
    DAEX_TRY(DAEX_NEW(ctx, c.item, c.room));
    DAEX_TRY(DAEX_NEW(ctx, c.made, c.room));
    DAEX_TRY(DAEX_NEW(ctx, c.name, c.room));
    DAEX_TRY(add_system(ctx, system, &form, &c));
    for (int j = 0; j < projectors.count; j++)
        add(&c, "Q", j, &projectors.Q[j]);
    if (chosen.projectors)
        add(&c, "Pi", -1, &projectors.Pi);
    for (int k = 0; k < terms.count; k++)
        c.item[c.count++] = terms.item[k];
    DAEX_TRY(add_names(ctx, system, &c));

    DAEX_AUTO(daex_outputs) outputs = {0};
    daex_progress(ctx, "write", 0);
    DAEX_TRY(daex_mat_write(ctx, &outputs, path, c.item, c.count));
    return daex_outputs_commit(ctx, &outputs);
}
