/* Nonlinear terms as expressions. A part that is shared is written once, by `define`. */
#include "base/memory.h"
#include "write/dae/line.h"
#include "write/print/expression.h"

#include <string.h>

enum {
    DEEPEST = 24 /* a part nested this deeply gets a name, which bounds the reader's recursion */
};

typedef struct line_printer {
    daex_printer printer;
    daex_line *line;
    const daex_defines *defines;
} line_printer;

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

static void print_argument(daex_printer *printer, int row)
{
    write_argument(((line_printer *)printer)->line, row);
}

static bool print_name(daex_printer *printer, int index)
{
    const line_printer *p = (line_printer *)printer;
    const daex_node *node = &printer->terms->node[index];
    const int number = node->operation == DAEX_OP_ARGUMENT ? p->defines->of_argument[node->left]
                                                           : p->defines->of_node[index];
    if (number)
        write_name(p->line, p->defines, number);
    return number != 0;
}

static void print_space(daex_printer *printer)
{
    daex_line_join(((line_printer *)printer)->line, "");
}

static daex_status write_node(daex_context *ctx, daex_line *line, const daex_defines *defines,
                              int node, daex_precedence needed)
{
    const daex_syntax syntax = {DAEX_WHERE_NEEDED, .argument = print_argument, .name = print_name,
                                .space = print_space};
    const daex_terms *terms = &line->model->dae->terms;
    line_printer p = {{syntax, terms, &terms->arguments, &line->text}, line, defines};
    return daex_print_expression(ctx, &p.printer, node, needed);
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
        const int operands = of_node[i] ? daex_operand_count(node->operation) : 0;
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
        const int uses = defines->of_node[i], operands = daex_operand_count(node->operation);
        const int left = operands > 0 ? depth[node->left] : 0;
        const int right = operands > 1 ? depth[node->right] : 0;
        depth[i] = 1 + (left > right ? left : right);
        const bool named = operands > 0 && uses > 0 && (uses > 1 || depth[i] > DEEPEST);
        defines->of_node[i] = 0;
        if (named) {
            begin_define(line, defines, ++names);
            DAEX_TRY(write_node(ctx, line, defines, i, DAEX_SUM));
            daex_line_end(line);
            defines->of_node[i] = names;
            depth[i] = 0;
        }
    }
    return DAEX_OK;
}

daex_status daex_dae_write_terms(daex_context *ctx, daex_line *line, const daex_defines *defines,
                                 int equation)
{
    const daex_terms *terms = &line->model->dae->terms;
    const daex_sparse *weights = &terms->weights;
    for (int p = weights->start[equation]; p < weights->start[equation + 1]; p++) {
        const double weight = weights->value[p];
        daex_line_factor(line, weight);
        /* The term follows a plus, a minus or a factor. */
        const daex_precedence needed = weight == 1    ? DAEX_PRODUCT
                                       : weight == -1 ? DAEX_ATOM
                                                      : DAEX_POWER;
        DAEX_TRY(write_node(ctx, line, defines, terms->term[weights->column[p]].root, needed));
    }
    return DAEX_OK;
}
