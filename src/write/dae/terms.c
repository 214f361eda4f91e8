/* Nonlinear terms as expressions. A part that is shared is written once, by `define`. */
#include "base/memory.h"
#include "write/dae/line.h"

#include <string.h>

enum {
    DEEPEST = 24 /* a part nested this deeply gets a name, which bounds the recursion */
};

/* How tightly a form binds. A part is put in parentheses where a tighter one is needed. */
typedef enum binding {
    SUM,
    PRODUCT,
    POWER,
    ATOM,
} binding;

typedef struct notation {
    const char *mark;
    int operands;
    binding own, left, right;
} notation;

static const notation notations[] = {
    [DAEX_OP_CONSTANT] = {"", 0, ATOM, SUM, SUM},
    [DAEX_OP_ARGUMENT] = {"", 0, ATOM, SUM, SUM},
    [DAEX_OP_ADD] = {" +", 2, SUM, SUM, PRODUCT},
    [DAEX_OP_SUBTRACT] = {" -", 2, SUM, SUM, PRODUCT},
    [DAEX_OP_MULTIPLY] = {"*", 2, PRODUCT, PRODUCT, POWER},
    [DAEX_OP_DIVIDE] = {"/", 2, PRODUCT, PRODUCT, POWER},
    [DAEX_OP_POWER] = {"^", 2, POWER, ATOM, ATOM},
    [DAEX_OP_NEGATE] = {"-", 1, SUM, ATOM, SUM},
    [DAEX_OP_ABS] = {"abs(", 1, ATOM, SUM, SUM},
    [DAEX_OP_SQRT] = {"sqrt(", 1, ATOM, SUM, SUM},
    [DAEX_OP_EXP] = {"exp(", 1, ATOM, SUM, SUM},
    [DAEX_OP_SIN] = {"sin(", 1, ATOM, SUM, SUM},
    [DAEX_OP_COS] = {"cos(", 1, ATOM, SUM, SUM},
};

void daex_defines_clear(daex_defines *defines)
{
    free(defines->of_node);
    free(defines->of_argument);
    daex_text_clear(&defines->prefix);
    *defines = (daex_defines){0};
}

static void write_name(daex_line *line, const daex_defines *defines, int number)
{
    daex_text_addf(&line->text, "%s%d", daex_text_string(&defines->prefix), number);
}

static void write_argument(daex_line *line, int row)
{
    const int outer_terms = line->terms;
    line->terms = 0;
    daex_line_symbols(line, &line->model->dae->terms.arguments, row, 0, "");
    daex_line_end_sum(line);
    line->terms = outer_terms;
}

static binding binding_of(const daex_terms *terms, const daex_node *node)
{
    const daex_sparse *arguments = &terms->arguments;
    if (node->operation == DAEX_OP_CONSTANT && node->value < 0)
        return SUM;
    if (node->operation == DAEX_OP_ARGUMENT &&
        (daex_sparse_row_size(arguments, node->left) != 1 ||
         arguments->value[arguments->start[node->left]] != 1))
        return SUM;
    return notations[node->operation].own;
}

static void write_part(daex_line *line, const daex_defines *defines, int index, binding needed);

static void write_node(daex_line *line, const daex_defines *defines, const daex_node *node)
{
    const notation *form = &notations[node->operation];
    if (node->operation == DAEX_OP_CONSTANT) {
        daex_text_add_number(&line->text, node->value);
    } else if (node->operation == DAEX_OP_ARGUMENT) {
        write_argument(line, node->left);
    } else if (form->operands == 1) {
        daex_text_add(&line->text, form->mark);
        write_part(line, defines, node->left, form->left);
        daex_text_add(&line->text, form->own == ATOM ? ")" : "");
    } else {
        write_part(line, defines, node->left, form->left);
        if (form->own == SUM)
            daex_line_join(line, form->mark);
        else
            daex_text_add(&line->text, form->mark);
        write_part(line, defines, node->right, form->right);
    }
}

static void write_part(daex_line *line, const daex_defines *defines, int index, binding needed)
{
    const daex_terms *terms = &line->model->dae->terms;
    const daex_node *node = &terms->node[index];
    const int name = node->operation == DAEX_OP_ARGUMENT ? defines->of_argument[node->left]
                                                         : defines->of_node[index];
    if (name) {
        write_name(line, defines, name);
        return;
    }
    const bool loose = binding_of(terms, node) < needed;
    daex_text_add(&line->text, loose ? "(" : "");
    write_node(line, defines, node);
    daex_text_add(&line->text, loose ? ")" : "");
}

static bool starts_a_name(const daex_names *names, const daex_text *prefix)
{
    for (int i = 0; i < names->count; i++)
        if (strncmp(daex_names_at(names, i), daex_text_string(prefix), prefix->length) == 0)
            return true;
    return false;
}

static daex_status choose_prefix(daex_context *ctx, const daex_model *model, daex_text *prefix)
{
    daex_text_add(prefix, "term");
    while (!prefix->failed && (starts_a_name(&model->symbols.variables, prefix) ||
                               starts_a_name(&model->symbols.inputs, prefix) ||
                               starts_a_name(&model->symbols.outputs, prefix)))
        daex_text_add(prefix, "_");
    return daex_text_status(ctx, prefix);
}

/* Counts how often the equations use each node and argument, directly or through other nodes. */
static void count_uses(const daex_terms *terms, int *of_node, int *of_argument)
{
    for (int p = 0; p < terms->weights.entries; p++)
        of_node[terms->term[terms->weights.column[p]].root]++;
    for (int i = terms->nodes - 1; i >= 0; i--) {
        const daex_node *node = &terms->node[i];
        const int operands = of_node[i] ? notations[node->operation].operands : 0;
        if (node->operation == DAEX_OP_ARGUMENT)
            of_argument[node->left] += of_node[i];
        if (operands > 0)
            of_node[node->left]++;
        if (operands > 1)
            of_node[node->right]++;
    }
}

static void begin_define(daex_line *line, const daex_defines *defines, int number)
{
    daex_line_begin(line, "define");
    write_name(line, defines, number);
    daex_text_add(&line->text, " = ");
}

daex_status daex_dae_write_defines(daex_context *ctx, daex_line *line, daex_defines *defines)
{
    const daex_terms *terms = &line->model->dae->terms;
    DAEX_OWNED int *depth = NULL;
    DAEX_TRY(DAEX_NEW(ctx, depth, terms->nodes));
    DAEX_TRY(DAEX_NEW(ctx, defines->of_node, terms->nodes));
    DAEX_TRY(DAEX_NEW(ctx, defines->of_argument, terms->arguments.rows));
    DAEX_TRY(choose_prefix(ctx, line->model, &defines->prefix));
    count_uses(terms, defines->of_node, defines->of_argument);

    int names = 0;
    for (int row = 0; row < terms->arguments.rows; row++) {
        const bool shared = defines->of_argument[row] > 1;
        const bool named = shared && daex_sparse_row_size(&terms->arguments, row) > 1;
        defines->of_argument[row] = named ? ++names : 0;
        if (named) {
            begin_define(line, defines, names);
            write_argument(line, row);
            daex_line_end(line);
        }
    }
    for (int i = 0; i < terms->nodes; i++) {
        const daex_node *node = &terms->node[i];
        const int uses = defines->of_node[i], operands = notations[node->operation].operands;
        const int left = operands > 0 ? depth[node->left] : 0;
        const int right = operands > 1 ? depth[node->right] : 0;
        depth[i] = 1 + (left > right ? left : right);
        const bool named = operands > 0 && uses > 0 && (uses > 1 || depth[i] > DEEPEST);
        defines->of_node[i] = named ? ++names : 0;
        if (named) {
            depth[i] = 0;
            begin_define(line, defines, names);
            write_node(line, defines, node);
            daex_line_end(line);
        }
    }
    return DAEX_OK;
}

void daex_dae_write_terms(daex_line *line, const daex_defines *defines, int equation)
{
    const daex_terms *terms = &line->model->dae->terms;
    const daex_sparse *weights = &terms->weights;
    for (int p = weights->start[equation]; p < weights->start[equation + 1]; p++) {
        const double weight = weights->value[p];
        daex_line_factor(line, weight);
        write_part(line, defines, terms->term[weights->column[p]].root,
                   weight == 1    ? PRODUCT
                   : weight == -1 ? ATOM
                                  : POWER);
    }
}
