/* The terms of a reduced model: the same formulas, with each argument an affine function of z. */
#include "base/memory.h"
#include "decouple/nonlinear_terms.h"
#include "reduce/pod/galerkin.h"

#include <string.h>

/* Sets the reduced arguments and their constant parts, which an argument cannot hold itself. */
static daex_status project_arguments(daex_context *ctx, const daex_pod_source *source, int order,
                                     daex_model *reduced, daex_dense *constant)
{
    const daex_model *full = source->model;
    const int m = full->symbols.inputs.count, n = reduced->symbols.variables.count;
    const daex_dense V = daex_pod_leading(&source->basis.V, order);
    daex_sparse *out = &reduced->dae->terms.arguments;
    DAEX_AUTO(daex_sparse) rows = {0}, direct = {0};
    DAEX_AUTO(daex_dense) over_z = {0};
    DAEX_TRY(daex_sparse_slice_columns(ctx, &full->dae->terms.arguments, 0, V.rows, &rows));
    DAEX_TRY(daex_arguments_direct(ctx, source->system, &direct));
    DAEX_TRY(daex_pod_apply(ctx, &rows, &V, &over_z));
    DAEX_TRY(daex_pod_apply(ctx, &rows, &source->basis.origin, constant));
    out->cols = n + m;
    for (int a = 0; a < rows.rows; a++) {
        for (int k = 0; k < order; k++)
            DAEX_TRY(daex_sparse_push(ctx, out, k, daex_dense_column(&over_z, k)[a]));
        for (int p = direct.start[a]; p < direct.start[a + 1]; p++)
            if (direct.column[p] < m)
                DAEX_TRY(daex_sparse_push(ctx, out, n + direct.column[p], direct.value[p]));
            else
                constant->value[a] += direct.value[p];
        DAEX_TRY(daex_sparse_end_row(ctx, out));
    }
    return DAEX_OK;
}

static daex_status add_argument(daex_context *ctx, daex_terms *terms, daex_node argument,
                                double constant, int *index)
{
    const daex_node number = {.operation = DAEX_OP_CONSTANT, .value = constant};
    daex_node sum = {.operation = DAEX_OP_ADD};
    if (daex_sparse_row_size(&terms->arguments, argument.left) == 0)
        return daex_terms_add_node(ctx, terms, number, index);
    if (constant == 0)
        return daex_terms_add_node(ctx, terms, argument, index);
    DAEX_TRY(daex_terms_add_node(ctx, terms, argument, &sum.left));
    DAEX_TRY(daex_terms_add_node(ctx, terms, number, &sum.right));
    return daex_terms_add_node(ctx, terms, sum, index);
}

daex_status daex_pod_add_terms(daex_context *ctx, const daex_pod_source *source, int order,
                               daex_model *reduced)
{
    const daex_terms *from = &source->model->dae->terms;
    daex_terms *terms = &reduced->dae->terms;
    DAEX_AUTO(daex_dense) constant = {0};
    DAEX_OWNED int *moved = NULL;
    DAEX_TRY(project_arguments(ctx, source, order, reduced, &constant));
    DAEX_TRY(DAEX_NEW(ctx, moved, from->nodes));
    for (int i = 0; i < from->nodes; i++) {
        daex_node node = from->node[i];
        if (node.operation == DAEX_OP_ARGUMENT) {
            DAEX_TRY(add_argument(ctx, terms, node, constant.value[node.left], &moved[i]));
            continue;
        }
        if (daex_operand_count(node.operation) > 0)
            node.left = moved[node.left];
        if (daex_operand_count(node.operation) > 1)
            node.right = moved[node.right];
        DAEX_TRY(daex_terms_add_node(ctx, terms, node, &moved[i]));
    }
    for (int k = 0; k < from->text.count; k++) {
        const char *text = daex_names_at(&from->text, k);
        const daex_term term = {moved[from->term[k].root], from->term[k].place};
        DAEX_TRY(daex_terms_add(ctx, terms, term, text, strlen(text)));
    }
    return DAEX_OK;
}
