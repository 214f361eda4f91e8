/* A sparse row as a sum: 2*x - y + 0.5. */
#include "write/print/notation.h"

#include "base/limits.h"
#include "base/memory.h"
#include "base/number.h"

#include <math.h>
#include <string.h>

enum {
    GROUP = 32, /* terms, or groups, in one pair of parentheses */
    SHORT_NAME = 64,
    TERM_ROOM = DAEX_NUMBER_SIZE + SHORT_NAME + 32,
    BLOCK = 4096,
    DEEPEST = 5000 /* operations within each other in one nonlinear term */
};

void daex_notation_clear(daex_notation *notation)
{
    daex_names_clear(&notation->columns);
}

/* How many levels of groups meet just before this term; the ends of the sum close every level. */
static int groups_at(int term, int count)
{
    int levels = 0;
    if (term % GROUP == 0 || term == count)
        for (long size = GROUP; size < count && (term % size == 0 || term == count); size *= GROUP)
            levels++;
    return levels;
}

static char *put_repeated(char *out, char c, int count)
{
    while (count-- > 0)
        *out++ = c;
    return out;
}

/* What comes before a term's size. Only a plus may precede a parenthesis. */
static char *put_sign(char *out, bool first, int groups, bool negative)
{
    if (!first) {
        out = put_repeated(out, ')', groups);
        *out++ = ' ';
        *out++ = negative && !groups ? '-' : '+';
        *out++ = ' ';
    }
    out = put_repeated(out, '(', groups);
    return put_repeated(out, '-', negative && (first || groups));
}

static size_t name_length(const daex_names *names, int index)
{
    const size_t end = index + 1 < names->count ? names->offset[index + 1] : names->length;
    return end - names->offset[index] - 1;
}

void daex_add_sum(daex_text *text, const daex_notation *notation, const daex_sparse *m, int row)
{
    const int first = m->start[row], count = daex_sparse_row_size(m, row);
    char block[BLOCK], *out = put_repeated(block, '0', count == 0);
    for (int k = 0; k < count; k++) {
        const double value = m->value[first + k];
        const char *name = daex_names_at(&notation->columns, m->column[first + k]);
        const size_t length = name_length(&notation->columns, m->column[first + k]);
        out = put_sign(out, k == 0, notation->grouped ? groups_at(k, count) : 0, value < 0);
        if (!length || fabs(value) != 1) {
            out += daex_number_print(out, fabs(value));
            out = put_repeated(out, '*', length > 0);
        }
        if (length <= SHORT_NAME)
            out = mempcpy(out, name, length);
        if (length > SHORT_NAME || out > block + BLOCK - TERM_ROOM) {
            daex_text_append(text, block, (size_t)(out - block));
            daex_text_append(text, name, length > SHORT_NAME ? length : 0);
            out = block;
        }
    }
    out = put_repeated(out, ')', notation->grouped ? groups_at(count, count) : 0);
    daex_text_append(text, block, (size_t)(out - block));
}

void daex_add_bounds(daex_text *text, const daex_notation *notation, const daex_constraints *set,
                     int row, const char *separator, int *count)
{
    const daex_bound bound = set->bound[row];
    const bool equality = bound.lower == bound.upper && notation->has_equals;
    const char *at_least = notation->escaped ? " &gt;= " : " >= ";
    const char *at_most = notation->escaped ? " &lt;= " : " <= ";
    const char *const relations[] = {equality ? " == " : at_least, at_most};
    const double values[] = {bound.lower, bound.upper};
    for (int side = 0; side < (equality ? 1 : 2); side++) {
        if (!isfinite(values[side]))
            continue;
        daex_text_add(text, (*count)++ ? separator : "");
        daex_add_sum(text, notation, &set->matrix, row);
        daex_text_add(text, relations[side]);
        daex_text_add_number(text, values[side]);
    }
}

typedef struct term_printer {
    daex_printer printer;
    const daex_notation *notation;
} term_printer;

static void write_argument(daex_printer *printer, int row)
{
    daex_add_sum(printer->text, ((term_printer *)printer)->notation, printer->arguments, row);
}

/* Operands get parentheses even where the usual rules need none, because the targets disagree on
 * those rules: to Hyst, -x^2 is (-x)^2. */
daex_status daex_notation_finish(daex_context *ctx, daex_notation *notation, daex_power_rule powers,
                                 const daex_terms *terms, const daex_sparse *arguments)
{
    DAEX_AUTO(daex_text) text = {0};
    const daex_syntax syntax = {DAEX_AROUND_OPERANDS, powers, DEEPEST, DAEX_MAX_LINE_BYTES,
                                .argument = write_argument};
    term_printer p = {{syntax, terms, arguments, &text}, notation};
    DAEX_TRY(daex_names_add(ctx, &notation->columns, "", 0));
    for (int i = 0; i < terms->text.count; i++) {
        text.length = 0;
        const daex_status status =
            daex_print_expression(ctx, &p.printer, terms->term[i].root, DAEX_ATOM);
        if (status == DAEX_LIMIT || notation->columns.length > DAEX_MAX_OUTPUT_BYTES)
            return DAEX_FAIL_AT(ctx, DAEX_LIMIT, terms->term[i].place,
                                "written out in full, this term passes the limit of %d MB or of %d "
                                "nested operations",
                                DAEX_MAX_LINE_BYTES >> 20, DEEPEST);
        DAEX_TRY(status);
        DAEX_TRY(daex_names_add(ctx, &notation->columns, text.data, text.length));
    }
    return DAEX_OK;
}
