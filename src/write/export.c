#include "write/export.h"

#include "base/memory.h"
#include "decouple/nonlinear_terms.h"

enum {
    LONGEST_FORMULA = 1 << 20 /* shared nodes are written out, which can double a formula each */
};

void daex_term_items_clear(daex_term_items *items)
{
    daex_names_clear(&items->formulas);
    daex_sparse_clear(&items->states);
    daex_sparse_clear(&items->inputs);
    daex_sparse_clear(&items->constant);
}

/* What stands before, between and after a node's operands. */
static const char *const spelling[][3] = {
    [DAEX_OP_ADD] = {"(", " + ", ")"},    [DAEX_OP_SUBTRACT] = {"(", " - ", ")"},
    [DAEX_OP_MULTIPLY] = {"(", "*", ")"}, [DAEX_OP_DIVIDE] = {"(", "/", ")"},
    [DAEX_OP_POWER] = {"(", "^", ")"},    [DAEX_OP_NEGATE] = {"(-", NULL, ")"},
    [DAEX_OP_ABS] = {"abs(", NULL, ")"},  [DAEX_OP_SQRT] = {"sqrt(", NULL, ")"},
    [DAEX_OP_EXP] = {"exp(", NULL, ")"},  [DAEX_OP_SIN] = {"sin(", NULL, ")"},
    [DAEX_OP_COS] = {"cos(", NULL, ")"},
};

/* A node being written, and how many of its operands are done. */
typedef struct visit {
    int node, done;
} visit;

static void add_leaf(const daex_node *node, daex_text *text)
{
    if (node->operation == DAEX_OP_ARGUMENT) {
        daex_text_add(text, "a(");
        daex_text_add_number(text, node->left + 1);
        daex_text_add(text, ")");
        return;
    }
    daex_text_add(text, node->value < 0 ? "(" : "");
    daex_text_add_number(text, node->value);
    daex_text_add(text, node->value < 0 ? ")" : "");
}

/* A long sum is a deep tree, so this keeps a stack of its own, with room for every node. */
static void add_formula(const daex_terms *terms, int root, visit *stack, daex_text *text)
{
    int depth = 0;
    stack[depth++] = (visit){root, 0};
    while (depth > 0 && text->length <= LONGEST_FORMULA && !text->failed) {
        const daex_node *node = &terms->node[stack[depth - 1].node];
        const char *const *parts = spelling[node->operation];
        const int done = stack[depth - 1].done++;
        if (!parts[0]) {
            add_leaf(node, text);
            depth--;
        } else if (done < 2 && parts[done]) {
            daex_text_add(text, parts[done]);
            stack[depth++] = (visit){done == 0 ? node->left : node->right, 0};
        } else {
            daex_text_add(text, parts[2]);
            depth--;
        }
    }
}

daex_status daex_term_formulas(daex_context *ctx, const daex_terms *terms, daex_names *formulas)
{
    DAEX_AUTO(daex_text) text = {0};
    DAEX_OWNED visit *stack = NULL;
    DAEX_TRY(DAEX_NEW(ctx, stack, terms->nodes));
    for (int k = 0; k < terms->text.count; k++) {
        text.length = 0;
        add_formula(terms, terms->term[k].root, stack, &text);
        DAEX_TRY(daex_text_status(ctx, &text));
        if (text.length > LONGEST_FORMULA)
            return DAEX_FAIL_AT(ctx, DAEX_LIMIT, terms->term[k].place,
                                "written out, this term passes the limit of %d bytes",
                                LONGEST_FORMULA);
        DAEX_TRY(daex_names_add(ctx, formulas, text.data, text.length));
    }
    return DAEX_OK;
}

daex_status daex_term_items_build(daex_context *ctx, const daex_system *system,
                                  daex_term_items *items)
{
    const daex_model *model = system->model;
    if (model->dae->terms.text.count == 0)
        return DAEX_OK;
    DAEX_AUTO(daex_sparse) variables = {0};
    DAEX_AUTO(daex_sparse) direct = {0};
    DAEX_TRY(daex_term_formulas(ctx, &model->dae->terms, &items->formulas));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &model->dae->terms.arguments, 0,
                                       model->symbols.variables.count, &variables));
    DAEX_TRY(daex_decoupled_times_T(ctx, system->decoupled, &variables, &items->states));
    DAEX_TRY(daex_arguments_direct(ctx, system->decoupled, &direct));
    DAEX_TRY(
        daex_sparse_slice_columns(ctx, &direct, 0, model->symbols.inputs.count, &items->inputs));
    DAEX_TRY(
        daex_sparse_slice_columns(ctx, &direct, model->symbols.inputs.count, 1, &items->constant));
    items->item[0] = (daex_mat_item){.name = "terms", .strings = &items->formulas};
    items->item[1] = (daex_mat_item){.name = "Gp", .matrix = &items->states};
    items->item[2] = (daex_mat_item){.name = "Gu", .matrix = &items->inputs};
    items->item[3] = (daex_mat_item){.name = "G1", .matrix = &items->constant};
    items->count = DAEX_TERM_ITEMS;
    return DAEX_OK;
}
