/* Derivatives of linear forms, and which symbols each kind of statement may hold. */
#include "read/dae/reader.h"

static daex_status differentiate(dae_reader *r, daex_place place, dae_value *value)
{
    const daex_symbols *symbols = &r->model->symbols;
    const int n = symbols->variables.count, m = symbols->inputs.count;
    if (value->first == r->stack.count)
        return DAE_FAIL(r, place,
                        "a constant has no derivative to take" DAEX_HINT
                        "a prime follows a variable, an input or a sum of them");
    value->constant = 0;
    for (size_t k = value->first; k < r->stack.count; k++) {
        int *column = &r->stack.item[k].column;
        if (*column >= r->first_node)
            return DAE_FAIL(r, place,
                            "this is the derivative of a nonlinear term" DAEX_HINT
                            "give the term a variable of its own");
        if (*column >= r->first_rate) {
            const char *name = daex_names_at(&symbols->variables, *column - r->first_rate);
            return DAE_FAIL(
                r, place,
                "%s'' is a second derivative, and equations are of first order" DAEX_HINT
                "add a variable v with `equation %s' = v`, and write v'",
                name, name);
        }
        if (*column >= n && *column + m >= r->first_rate)
            return DAEX_FAIL_AT(r->ctx, DAEX_LIMIT, place,
                                "this passes the limit of %d derivatives of an input",
                                DAEX_MAX_DERIVATIVE);
        *column += *column < n ? r->first_rate : m;
    }
    return daex_dae_spend(r, r->stack.count - value->first);
}

static const char *statement_name(dae_context context)
{
    return context == DAE_IN_EQUATION ? "an equation"
           : context == DAE_IN_OUTPUT ? "an output"
           : context == DAE_IN_ASSUME ? "`assume`"
                                      : "a set";
}

daex_status daex_dae_allow_nonlinear(const dae_reader *r, daex_place place, const char *text,
                                     int length)
{
    enum {
        LONGEST = 200
    };
    if (r->context == DAE_IN_EQUATION || r->context == DAE_IN_DEFINE)
        return DAEX_OK;
    DAEX_AUTO(daex_text) term = {0};
    daex_dae_one_line(text, length, &term);
    return DAE_FAIL(
        r, place, "%s is a nonlinear term, but %s must be linear" DAEX_HINT "%s",
        term.length <= LONGEST ? daex_text_string(&term) : "this", statement_name(r->context),
        r->context == DAE_IN_OUTPUT ? "give the term a variable and an equation of its own"
                                    : "a set is a polyhedron; for abs(x) <= 1, write -1 <= x <= 1");
}

static daex_status refuse_symbol(const dae_reader *r, daex_place place, int column,
                                 const char *hint)
{
    const bool rate = column >= r->first_rate;
    DAEX_AUTO(daex_text) name = {0};
    daex_symbol_describe(&r->model->symbols, rate ? column - r->first_rate : column, &name);
    return DAE_FAIL(r, place, "%s cannot hold %s %s%s" DAEX_HINT "%s", statement_name(r->context),
                    column < r->model->symbols.variables.count ? "the variable" : "the derivative",
                    daex_text_string(&name), rate ? "'" : "", hint);
}

static daex_status admit_column(const dae_reader *r, daex_place place, int column)
{
    const dae_context context = r->context;
    const int n = r->model->symbols.variables.count;
    if (column >= r->first_node) {
        const dae_node *node = &r->nodes.item[column - r->first_node];
        return daex_dae_allow_nonlinear(r, place, node->at.text, node->length);
    }
    if (context == DAE_IN_ASSUME && (column < n || column >= r->first_rate))
        return refuse_symbol(r, place, column,
                             "`assume` is about inputs; bound a variable with `initial`");
    if (column >= r->first_rate) {
        if (context == DAE_IN_EQUATION)
            return DAEX_OK;
        return refuse_symbol(r, place, column,
                             "write what the derivative equals, or give it a variable of its "
                             "own; `start steady` starts at an equilibrium");
    }
    if (column >= n + r->model->symbols.inputs.count &&
        (context == DAE_IN_EQUATION || context == DAE_IN_OUTPUT))
        return refuse_symbol(
            r, place, column,
            "add a variable that equals the input, and take the derivative of that");
    return DAEX_OK;
}

daex_status daex_dae_admit(dae_reader *r, daex_place place, int primes, dae_value *value)
{
    for (; primes > 0; primes--)
        DAEX_TRY(differentiate(r, place, value));
    for (size_t k = value->first; r->context != DAE_IN_DEFINE && k < r->stack.count; k++)
        DAEX_TRY(admit_column(r, place, r->stack.item[k].column));
    return DAEX_OK;
}
