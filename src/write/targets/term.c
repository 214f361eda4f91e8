/* Nonlinear terms as text. Operands get parentheses even where the usual rules need none, because
 * the targets disagree on those rules: to Hyst, -x^2 is (-x)^2. */
#include "base/limits.h"
#include "base/memory.h"
#include "write/targets/formula.h"

#include <math.h>
#include <string.h>

enum {
    DEEPEST = 5000 /* operations within each other in one term */
};

typedef struct printer {
    const daex_notation *notation;
    daex_target target;
    const daex_terms *terms;
    const daex_sparse *arguments;
    daex_text *text;
    bool too_large;
} printer;

static void add_node(printer *p, int index, int depth);

static bool is_atom(const printer *p, const daex_node *node)
{
    const daex_sparse *m = p->arguments;
    if (node->operation == DAEX_OP_ARGUMENT)
        return daex_sparse_row_size(m, node->left) == 1 && m->value[m->start[node->left]] == 1;
    return node->operation == DAEX_OP_CONSTANT ? node->value >= 0 : node->operation >= DAEX_OP_ABS;
}

static void add_enclosed(printer *p, const char *opening, int index, int depth)
{
    daex_text_add(p->text, opening);
    add_node(p, index, depth + 1);
    daex_text_add(p->text, ")");
}

static void add_operand(printer *p, int index, int depth)
{
    if (is_atom(p, &p->terms->node[index]))
        add_node(p, index, depth + 1);
    else
        add_enclosed(p, "(", index, depth);
}

/* Flow* cuts an exponent down to a whole number without a word, and Hyst passes it on to Flow*. */
static void add_whole_power(printer *p, const daex_node *node, int depth)
{
    const daex_node *exponent = &p->terms->node[node->right];
    const double power = exponent->operation == DAEX_OP_CONSTANT ? exponent->value : NAN;
    if (fabs(power) == 0.5) {
        add_enclosed(p, power < 0 ? "1/sqrt(" : "sqrt(", node->left, depth);
    } else if (power == round(power) && fabs(power) < 1e9) {
        daex_text_add(p->text, power < 0 ? "1/(" : "");
        add_operand(p, node->left, depth);
        daex_text_addf(p->text, "^%d%s", (int)fabs(power), power < 0 ? ")" : "");
    } else {
        daex_text_add(p->text, "exp(");
        add_operand(p, node->right, depth);
        add_enclosed(p, p->target == DAEX_TO_HYST ? "*ln(" : "*log(", node->left, depth);
        daex_text_add(p->text, ")");
    }
}

static void add_node(printer *p, int index, int depth)
{
    static const char *const signs[] = {
        [DAEX_OP_ADD] = " + ",  [DAEX_OP_SUBTRACT] = " - ", [DAEX_OP_MULTIPLY] = "*",
        [DAEX_OP_DIVIDE] = "/", [DAEX_OP_POWER] = "^",      [DAEX_OP_NEGATE] = "-",
        [DAEX_OP_ABS] = "abs(", [DAEX_OP_SQRT] = "sqrt(",   [DAEX_OP_EXP] = "exp(",
        [DAEX_OP_SIN] = "sin(", [DAEX_OP_COS] = "cos("};
    const daex_node *node = &p->terms->node[index];
    p->too_large |= depth > DEEPEST || p->text->length > DAEX_MAX_LINE_BYTES;
    if (p->too_large || p->text->failed)
        return;
    if (node->operation == DAEX_OP_CONSTANT) {
        daex_text_add_number(p->text, node->value);
    } else if (node->operation == DAEX_OP_ARGUMENT) {
        daex_add_sum(p->text, p->notation, p->arguments, node->left);
    } else if (node->operation >= DAEX_OP_ABS) {
        add_enclosed(p, signs[node->operation], node->left, depth);
    } else if (node->operation == DAEX_OP_POWER &&
               (p->target == DAEX_TO_FLOWSTAR || p->target == DAEX_TO_HYST)) {
        add_whole_power(p, node, depth);
    } else {
        const bool binary = node->operation != DAEX_OP_NEGATE;
        if (binary)
            add_operand(p, node->left, depth);
        daex_text_add(p->text, signs[node->operation]);
        add_operand(p, binary ? node->right : node->left, depth);
    }
}

daex_status daex_notation_finish(daex_context *ctx, daex_notation *notation, daex_target target,
                                 const daex_terms *terms, const daex_sparse *arguments)
{
    DAEX_TRY(daex_names_add(ctx, &notation->columns, "", 0));
    DAEX_AUTO(daex_text) text = {0};
    printer p = {notation, target, terms, arguments, &text, false};
    for (int i = 0; i < terms->text.count; i++) {
        text.length = 0;
        add_operand(&p, terms->term[i].root, 0);
        DAEX_TRY(daex_text_status(ctx, &text));
        if (p.too_large || notation->columns.length > DAEX_MAX_OUTPUT_BYTES)
            return DAEX_FAIL_AT(ctx, DAEX_LIMIT, terms->term[i].place,
                                "written out in full, this term passes the limit of %d MB or of %d "
                                "nested operations",
                                DAEX_MAX_LINE_BYTES >> 20, DEEPEST);
        DAEX_TRY(daex_names_add(ctx, &notation->columns, text.data, text.length));
    }
    return DAEX_OK;
}

daex_status daex_notation_of(daex_context *ctx, daex_notation *notation, const daex_automaton *a)
{
    for (int j = notation->columns.count; j < a->size; j++) {
        const char *name = daex_automaton_name(a, j);
        DAEX_TRY(daex_names_add(ctx, &notation->columns, name, strlen(name)));
    }
    return daex_notation_finish(ctx, notation, a->dialect->target, &a->model->dae->terms,
                                &a->arguments);
}
