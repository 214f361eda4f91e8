/* The implicit form as a MAT file, with the excitation split into its three parts:
 *
 *     Ep xp' = Ap xp + Bp u + cp + Wp g        y = Cp xp + Cq xq + D u + cy
 *     Eq xq  = Aq xp + Bq u + cq + Wq g        g = terms(Gp xp + Gq xq + Gu u + G1) */
#include "base/memory.h"
#include "decouple/index_reduction.h"
#include "decouple/nonlinear_terms.h"
#include "linalg/sparse.h"
#include "write/export.h"

#include <string.h>

enum {
    MOST_ITEMS = 32
};

typedef struct contents {
    daex_mat_item item[MOST_ITEMS];
    daex_sparse owned[MOST_ITEMS];
    int count;
    daex_names formulas, approximation;
} contents;

static void contents_clear(contents *file)
{
    for (int i = 0; i < file->count; i++)
        daex_sparse_clear(&file->owned[i]);
    daex_names_clear(&file->formulas);
    daex_names_clear(&file->approximation);
}

static void add(contents *file, daex_mat_item item)
{
    file->item[file->count++] = item;
}

/* Adds an empty matrix, for the caller to fill. */
static daex_sparse *add_new(contents *file, const char *name)
{
    daex_sparse *matrix = &file->owned[file->count];
    add(file, (daex_mat_item){.name = name, .matrix = matrix});
    return matrix;
}

/* Adds the columns of the inputs, of the constant and, if there are any, of the terms. */
static daex_status add_excitation(daex_context *ctx, contents *file, const daex_sparse *m,
                                  int inputs, const char *const names[3])
{
    DAEX_TRY(daex_sparse_slice_columns(ctx, m, 0, inputs, add_new(file, names[0])));
    DAEX_TRY(daex_sparse_slice_columns(ctx, m, inputs, 1, add_new(file, names[1])));
    if (m->cols == inputs + 1)
        return DAEX_OK;
    return daex_sparse_slice_columns(ctx, m, inputs + 1, m->cols - inputs - 1,
                                     add_new(file, names[2]));
}

static daex_status add_split(daex_context *ctx, contents *file, const daex_sparse *rows,
                             const daex_implicit *form, const char *p_name, const char *q_name)
{
    DAEX_TRY(daex_sparse_product(ctx, rows, &form->Mp, add_new(file, p_name)));
    return daex_significant_product(ctx, rows, &form->Mq, DAEX_INSIGNIFICANT,
                                    add_new(file, q_name));
}

static daex_status add_terms(daex_context *ctx, contents *file, const daex_model *model,
                             const daex_implicit *form)
{
    DAEX_AUTO(daex_sparse) variables = {0};
    DAEX_AUTO(daex_sparse) inputs = {0};
    DAEX_TRY(daex_term_formulas(ctx, &model->dae->terms, &file->formulas));
    add(file, (daex_mat_item){.name = "terms", .strings = &file->formulas});
    DAEX_TRY(daex_dae_arguments(ctx, model->dae, &variables, &inputs));
    DAEX_TRY(add_split(ctx, file, &variables, form, "Gp", "Gq"));
    return add_excitation(ctx, file, &inputs, model->symbols.inputs.count,
                          (const char *[3]){"Gu", "G1"});
}

static daex_status add_form(daex_context *ctx, contents *file, const daex_model *model,
                            const daex_implicit *form)
{
    const int inputs = model->symbols.inputs.count;
    const daex_mat_item plain[] = {
        {.name = "Ep", .matrix = &form->Ep},
        {.name = "Ap", .matrix = &form->Ap},
        {.name = "Eq", .matrix = &form->Eq},
        {.name = "Aq", .matrix = &form->Aq},
        {.name = "Mp", .matrix = &form->Mp},
        {.name = "Mq", .matrix = &form->Mq},
        {.name = "Lp", .matrix = &form->Lp},
        {.name = "variables", .strings = &model->symbols.variables},
        {.name = "inputs", .strings = &model->symbols.inputs},
        {.name = "outputs", .strings = &model->symbols.outputs},
    };
    for (int i = 0; i < DAEX_LENGTH(plain); i++)
        add(file, plain[i]);
    DAEX_TRY(add_excitation(ctx, file, &form->Bp, inputs, (const char *[3]){"Bp", "cp", "Wp"}));
    DAEX_TRY(add_excitation(ctx, file, &form->Bq, inputs, (const char *[3]){"Bq", "cq", "Wq"}));
    DAEX_TRY(add_split(ctx, file, &model->symbols.C, form, "Cp", "Cq"));
    return add_excitation(ctx, file, &model->symbols.D, inputs, (const char *[3]){"D", "cy"});
}

daex_status daex_implicit_save(daex_context *ctx, const daex_system *system, const char *path)
{
    const daex_model *model = system->model;
    if (daex_needs_index_reduction(system->decoupled))
        return DAEX_FAIL_AT(
            ctx, DAEX_BAD_INPUT, model->dae->place,
            "the implicit form is for index 0 or 1, and this model has index %d" DAEX_HINT
            "leave out --implicit: the explicit form works for any index",
            system->decoupled->summary.index);
    DAEX_AUTO(daex_implicit) form = {0};
    DAEX_AUTO(contents) file = {0};
    DAEX_AUTO(daex_outputs) outputs = {0};
    daex_progress(ctx, "implicit form", 0);
    DAEX_TRY(daex_implicit_build(ctx, system->decoupled, &form));
    DAEX_TRY(add_form(ctx, &file, model, &form));
    if (model->dae->terms.text.count > 0)
        DAEX_TRY(add_terms(ctx, &file, model, &form));
    if (model->approximation) {
        DAEX_TRY(daex_names_addf(ctx, &file.approximation,
                                 "%s. A proof about this model is no proof about the original.",
                                 model->approximation));
        add(&file, (daex_mat_item){.name = "approximation", .strings = &file.approximation});
    }
    daex_progress(ctx, "writing", 0);
    DAEX_TRY(daex_mat_write(ctx, &outputs, path, file.item, file.count));
    return daex_outputs_commit(ctx, &outputs);
}
