/* `equation` and `output`: each is a row of E, A and B, or of C and D. */
#include "read/dae/reader.h"

#include <string.h>

/* Moves left - right = 0 from the stack into E x' = A x + f(x) + B (u, 1). */
static daex_status add_row(dae_reader *r, const dae_value *value)
{
    daex_dae *dae = r->model->dae;
    const int n = dae->A.cols;
    for (size_t k = 0; k < r->stack.count; k++) {
        const int column = r->stack.item[k].column;
        const double coefficient = r->stack.item[k].value;
        if (column >= r->first_node)
            DAEX_TRY(daex_dae_use_term(r, dae->E.rows, (dae_entry){column, -coefficient}));
        else if (column >= r->first_rate)
            DAEX_TRY(daex_sparse_push(r->ctx, &dae->E, column - r->first_rate, coefficient));
        else if (column >= n)
            DAEX_TRY(daex_sparse_push(r->ctx, &dae->B, column - n, -coefficient));
        else
            DAEX_TRY(daex_sparse_push(r->ctx, &dae->A, column, -coefficient));
    }
    r->stack.count = 0;
    DAEX_TRY(daex_sparse_push(r->ctx, &dae->B, daex_dae_inputs(dae), -value->constant));
    DAEX_TRY(daex_sparse_end_row(r->ctx, &dae->A));
    DAEX_TRY(daex_sparse_end_row(r->ctx, &dae->B));
    return daex_sparse_end_row(r->ctx, &dae->E);
}

static daex_status read_equation(dae_reader *r)
{
    daex_dae *dae = r->model->dae;
    const daex_place place = r->lexer.token.at.place;
    const bool after_comma = daex_dae_follows_decimal_comma(&r->lexer);
    dae_value left, right;
    DAEX_TRY(daex_dae_expression(r, &left));
    const dae_kind kind = r->lexer.token.kind;
    DAEX_TRY(dae_require(r, DAE_EQUAL, "`=`",
                         after_comma ? "if the comma is a decimal comma, write a point"
                         : kind > DAE_EQUAL
                             ? "an inequality belongs in `assume`, `initial` or `unsafe`"
                         : dae_ends_item(&r->lexer) ? "an equation has two sides"
                                                    : "is an operator missing?"));
    DAEX_TRY(daex_dae_expression(r, &right));
    DAEX_TRY(daex_dae_subtract(r, &left, right));
    DAEX_TRY(daex_dae_collect(r, &left, place));
    daex_note_share(dae, left.share, place);
    DAEX_TRY(DAEX_RESERVE(r->ctx, dae->equation_place, r->place_capacity, (size_t)dae->E.rows + 1));
    dae->equation_place[dae->E.rows] = place;
    return add_row(r, &left);
}

static daex_status list_unused(const dae_reader *r, daex_text *list)
{
    const daex_model *model = r->model;
    const daex_sparse *matrices[] = {&model->dae->E, &model->dae->A, &model->dae->terms.arguments};
    const int n = model->symbols.variables.count;
    DAEX_OWNED bool *used = NULL;
    DAEX_TRY(DAEX_NEW(r->ctx, used, n + model->symbols.inputs.count));
    for (int k = 0; k < DAEX_LENGTH(matrices); k++)
        for (int p = 0; p < matrices[k]->entries; p++)
            used[matrices[k]->column[p]] = true;
    int count = 0;
    for (int j = 0; j < n; j++)
        count += !used[j];
    for (int j = 0, position = 0; j < n; j++)
        if (!used[j])
            daex_text_add_item(list, position++, count,
                               daex_names_at(&model->symbols.variables, j));
    return daex_text_status(r->ctx, list);
}

static daex_status fail_count(const dae_reader *r)
{
    const daex_model *model = r->model;
    const int n = model->symbols.variables.count, equations = model->dae->E.rows;
    DAEX_AUTO(daex_text) unused = {0};
    DAEX_TRY(list_unused(r, &unused));
    return DAE_FAIL(
        r, equations > n ? model->dae->equation_place[n] : r->statements[DAE_VARIABLE].at->place,
        "the model has %d equation%s for %d variable%s" DAEX_HINT "%s%s", equations,
        equations == 1 ? "" : "s", n, n == 1 ? "" : "s",
        unused.length   ? "no equation holds "
        : equations > n ? "it needs as many of each; is an equation implied by the others?"
                        : "it needs as many of each; is one of the variables an input?",
        daex_text_string(&unused));
}

daex_status daex_dae_read_equations(dae_reader *r)
{
    daex_model *model = r->model;
    if (r->statements[DAE_EQUATION].count == 0)
        return DAEX_OK;
    model->dae->E.cols = model->dae->A.cols = model->symbols.variables.count;
    model->dae->B.cols = model->symbols.inputs.count + 1;
    r->context = DAE_IN_EQUATION;
    DAEX_TRY(daex_dae_each_item(r, DAE_EQUATION, read_equation));
    DAEX_TRY(daex_dae_keep_terms(r));
    return model->dae->E.rows == model->symbols.variables.count ? DAEX_OK : fail_count(r);
}

bool daex_dae_defines_output(const dae_lexer *lexer)
{
    const dae_token *name = &lexer->token;
    dae_lexer ahead = *lexer;
    if (!dae_accept(&ahead, DAE_NAME) || !dae_accept(&ahead, DAE_EQUAL))
        return false;
    const bool same = ahead.token.length == name->length &&
                      memcmp(ahead.token.at.text, name->at.text, (size_t)name->length) == 0;
    daex_dae_advance(&ahead);
    return !same || !dae_ends_item(&ahead);
}

static daex_status add_output(dae_reader *r, const dae_token *name)
{
    daex_symbols *symbols = &r->model->symbols;
    if (dae_find(&symbols->outputs, name) >= 0) /* it can only be the same quantity again */
        return DAEX_OK;
    dae_value value;
    DAEX_TRY(daex_dae_look_up(r, name, &value));
    DAEX_TRY(daex_dae_admit(r, name->at.place, 0, &value));
    const int n = symbols->variables.count;
    for (size_t k = 0; k < r->stack.count; k++) {
        const dae_entry entry = r->stack.item[k];
        DAEX_TRY(entry.column < n
                     ? daex_sparse_push(r->ctx, &symbols->C, entry.column, entry.value)
                     : daex_sparse_push(r->ctx, &symbols->D, entry.column - n, entry.value));
    }
    r->stack.count = 0;
    DAEX_TRY(daex_sparse_push(r->ctx, &symbols->D, symbols->inputs.count, value.constant));
    DAEX_TRY(daex_sparse_end_row(r->ctx, &symbols->C));
    DAEX_TRY(daex_sparse_end_row(r->ctx, &symbols->D));
    return daex_names_add(r->ctx, &symbols->outputs, name->at.text, (size_t)name->length);
}

/* By now NAME = EXPR is a formula, so every item is a name or a range of names. */
static daex_status read_output(dae_reader *r)
{
    dae_token name = r->lexer.token;
    const dae_kind next = daex_dae_peek(&r->lexer);
    if (name.kind != DAE_NAME || (next >= DAE_PLUS && next != DAE_EQUAL))
        return DAE_FAIL(r, name.at.place,
                        "this output has no name" DAEX_HINT "write `output NAME = EXPRESSION`");
    daex_name_range range;
    DAEX_TRY(daex_dae_names(r, &range));
    if (next == DAE_EQUAL)
        daex_dae_skip_item(&r->lexer);
    name.at.text = range.name;
    while (daex_range_next(&range)) {
        name.length = (int)range.length;
        DAEX_TRY(add_output(r, &name));
    }
    return DAEX_OK;
}

daex_status daex_dae_read_outputs(dae_reader *r)
{
    r->context = DAE_IN_OUTPUT;
    return daex_dae_each_item(r, DAE_OUTPUT, read_output);
}
