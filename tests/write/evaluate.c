/* The expressions of every target, by recursive descent. */
#include "write/readback.h"

#include <ctype.h>

typedef struct reader {
    const char *at, *values;
} reader;

static double sum(reader *r);

static bool take(reader *r, const char *token)
{
    r->at += strspn(r->at, " \n");
    const bool found = strncmp(r->at, token, strlen(token)) == 0;
    r->at += found ? strlen(token) : 0;
    return found;
}

static double enclosed(reader *r)
{
    const double value = sum(r);
    require(take(r, ")"));
    return value;
}

static double atom(reader *r)
{
    static const struct {
        const char *opening;
        double (*apply)(double);
    } functions[] = {{"sin(", sin}, {"cos(", cos}, {"exp(", exp}, {"sqrt(", sqrt},
                     {"log(", log}, {"ln(", log},  {"abs(", fabs}};
    for (int i = 0; i < DAEX_LENGTH(functions); i++)
        if (take(r, functions[i].opening))
            return functions[i].apply(enclosed(r));
    if (take(r, "("))
        return enclosed(r);
    if (isdigit(*r->at))
        return strtod(r->at, (char **)&r->at);
    const char *name = r->at;
    while (isalnum(*r->at) || *r->at == '_')
        r->at++;
    if (*r->at == '(')
        r->at = strchr(r->at, ')') + 1;
    const char *key = formatted(" %.*s=", (int)(r->at - name), name);
    return strtod(between(r->values, key, " "), NULL);
}

/* A sign before a power is refused, because the targets disagree on what it means. */
static double factor(reader *r)
{
    const bool negative = take(r, "-");
    const double base = atom(r);
    if (!take(r, "^"))
        return negative ? -base : base;
    require(!negative);
    return pow(base, atom(r));
}

static double product(reader *r)
{
    for (double value = factor(r);;)
        if (take(r, "*"))
            value *= factor(r);
        else if (take(r, "/"))
            value /= factor(r);
        else
            return value;
}

static double sum(reader *r)
{
    for (double value = product(r);;)
        if (take(r, "+"))
            value += product(r);
        else if (take(r, "-"))
            value -= product(r);
        else
            return value;
}

static double comparison(reader *r)
{
    const double left = sum(r);
    if (take(r, ">="))
        return left >= sum(r);
    if (take(r, "<="))
        return left <= sum(r);
    return take(r, "==") ? fabs(left - sum(r)) <= 1e-12 : left;
}

static double conjunction(reader *r)
{
    double value = comparison(r);
    while (take(r, "&") || take(r, "and "))
        value = fmin(value, comparison(r));
    return value;
}

double evaluate(const char *expression, const char *values)
{
    reader r = {expression, formatted(" %s ", values)};
    double value = conjunction(&r);
    while (take(&r, "|"))
        value = fmax(value, conjunction(&r));
    if (*r.at)
        fail_msg("cannot read \"%s\" in \"%s\"", r.at, expression);
    return value;
}
