/* `matrix`, `pad` and `offset`: a system that is given as matrices. */
#include "read/dae/operand.h"

#include <string.h>

static daex_status declare_matrix(dae_reader *r)
{
    return daex_dae_declare(r, &r->matrix_formulas, DAE_MATRIX);
}

static daex_status evaluate_matrix(dae_reader *r, int index)
{
    const char *name = daex_names_at(&r->matrix_formulas.names, index);
    DAEX_AUTO(daex_matrix) matrix = {0};
    DAEX_TRY(daex_dae_matrix_expression(r, &matrix));
    return daex_matrices_put(r->ctx, &r->matrices, name, strlen(name), &matrix);
}

static daex_status read_pad(dae_reader *r)
{
    const dae_token *token = &r->lexer.token;
    if (!daex_dae_is(token, "B") && !daex_dae_is(token, "C"))
        return dae_unexpected(r, "B or C", "pad another matrix with a literal: [M; zeros(2, 3)]");
    *(daex_dae_is(token, "B") ? &r->form.pad_B : &r->form.pad_C) = true;
    daex_dae_advance(&r->lexer);
    return DAEX_OK;
}

static daex_status check_count(const dae_reader *r, dae_keyword keyword, const daex_names *names,
                               int count)
{
    if (names->count == 0 || names->count == count)
        return DAEX_OK;
    return DAE_FAIL(r, r->statements[keyword].at->place,
                    "%d %s%s named, but the matrices have %d" DAEX_HINT
                    "name all of them, in order; a range such as %s names several",
                    names->count, daex_dae_keyword(keyword), names->count == 1 ? " is" : "s are",
                    count, keyword == DAE_INPUT ? "u2..u9" : "x2..x9");
}

/* A matrix that was named and then forgotten was probably meant to be E, A, B, C or D. */
static void warn_of_unused(const dae_reader *r)
{
    for (int i = 0; i < r->matrices.names.count; i++) {
        const daex_matrix *matrix = &r->matrices.item[i];
        const char *name = daex_names_at(&r->matrices.names, i);
        if (matrix->stated && !matrix->used && !daex_is_system_letter(name)) {
            daex_report(r->ctx, DAEX_WARNING, matrix->place,
                        "the matrix %s is not used" DAEX_HINT
                        "the system is made of those named E, A, B, C and D",
                        name);
            return;
        }
    }
}

daex_status daex_dae_read_matrices(dae_reader *r)
{
    daex_model *model = r->model;
    r->context = DAE_IN_CONSTANT;
    DAEX_TRY(daex_dae_each_item(r, DAE_MATRIX, declare_matrix));
    DAEX_TRY(daex_dae_resolve(r, &r->matrix_formulas, evaluate_matrix));
    DAEX_TRY(daex_dae_each_item(r, DAE_PAD, read_pad));
    if (r->statements[DAE_OFFSET].count) {
        daex_dae_enter(r, DAE_OFFSET, 0);
        DAEX_TRY(daex_dae_matrix_expression(r, &r->form.offset));
        DAEX_TRY(daex_dae_finish(r));
    }
    warn_of_unused(r);
    r->form.from_files = r->statements[DAE_LOAD].count > 0;
    DAEX_TRY(daex_matrices_assemble(r->ctx, &r->matrices, &r->form, model));
    DAEX_TRY(check_count(r, DAE_VARIABLE, &model->symbols.variables, model->dae->A.rows));
    DAEX_TRY(check_count(r, DAE_INPUT, &model->symbols.inputs, model->dae->B.cols - 1));
    return daex_model_name_defaults(r->ctx, model);
}
