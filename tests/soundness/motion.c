/* Trajectories and support functions of the exact flow. */
#include "soundness/oracle.h"

enum {
    BITS = 256,
    HALVINGS = 10, /* past a norm of 1, so that TERMS of Taylor's series give 140 bits */
    TERMS = 11,
};

/* Matrices of GMP's floats, row by row. */
static mpf_ptr floats_new(int count)
{
    mpf_ptr m = pool_bytes(count * sizeof(mpf_t));
    for (int i = 0; i < count; i++)
        mpf_init2(m + i, BITS);
    return m;
}

static void floats_clear(mpf_ptr m, int count)
{
    for (int i = 0; i < count; i++)
        mpf_clear(m + i);
}

static mpf_ptr floats_of(exact m)
{
    mpf_ptr floats = floats_new(m.rows * m.columns);
    for (int i = 0; i < m.rows * m.columns; i++)
        mpf_set_q(floats + i, m.entries + i);
    return floats;
}

/* Replaces a, which has n columns, by a b. The work space has one entry more than a. */
static void multiply(mpf_ptr a, int rows, int n, mpf_srcptr b, mpf_ptr work)
{
    const int count = rows * n;
    for (int i = 0; i < count; i++) {
        mpf_set_ui(work + i, 0);
        for (int k = 0, left = i - i % n, right = i % n; k < n; k++, left++, right += n)
            if (mpf_sgn(a + left) && mpf_sgn(b + right)) {
                mpf_mul(work + count, a + left, b + right);
                mpf_add(work + i, work + i, work + count);
            }
    }
    for (int i = 0; i < count; i++)
        mpf_swap(a + i, work + i);
}

/* exp(step m), by scaling and squaring. */
static mpf_ptr exponential(exact m, double step, mpf_ptr work)
{
    const int n = m.rows;
    double norm = 1;
    for (int i = 0; i < n * n; i++)
        norm += fabs(mpq_get_d(m.entries + i)) * step;
    const int squarings = ilogb(norm) + 1 + HALVINGS;
    mpf_ptr small = floats_of(m), sum = floats_of(exact_identity(n));
    mpf_set_d(work, ldexp(step, -squarings));
    for (int i = 0; i < n * n; i++)
        mpf_mul(small + i, small + i, work);
    for (int k = TERMS; k > 0; k--) {
        multiply(sum, n, n, small, work);
        for (int i = 0; i < n * n; i++) {
            mpf_div_ui(sum + i, sum + i, k);
            mpf_add_ui(sum + i, sum + i, i / n == i % n);
        }
    }
    for (int k = 0; k < squarings; k++)
        multiply(sum, n, n, sum, work);
    floats_clear(small, n * n);
    return sum;
}

/* The result is infinite or 0 beyond the range of a double. */
static long double rounded(mpf_srcptr value, mpf_ptr work)
{
    long exponent;
    mpf_get_d_2exp(&exponent, value);
    if (labs(exponent) > 900)
        return exponent > 0 ? INFINITY : 0;
    const double high = mpf_get_d(value);
    mpf_set_d(work, high);
    mpf_sub(work, value, work);
    return (long double)high + mpf_get_d(work);
}

static const long double *rounded_matrix(exact m)
{
    const int count = m.rows * m.columns;
    long double *result = pool_bytes(count * sizeof *result);
    mpf_ptr floats = floats_of(m), work = floats_new(1);
    for (int i = 0; i < count; i++)
        result[i] = rounded(floats + i, work);
    floats_clear(floats, count);
    floats_clear(work, 1);
    return result;
}

/* The rows `row` exp(k step m), for k = 0, ..., steps. */
static const long double *orbit(exact row, exact m, double step, int steps)
{
    const int n = m.rows;
    long double *rows = pool_bytes((size_t)(steps + 1) * n * sizeof *rows), *next = rows;
    mpf_ptr work = floats_new(n * n + 1), now = floats_of(row), one = exponential(m, step, work);
    for (int k = 0; k <= steps; k++, multiply(now, 1, n, one, work))
        for (int j = 0; j < n; j++)
            *next++ = rounded(now + j, work);
    floats_clear(work, n * n + 1);
    floats_clear(one, n * n);
    floats_clear(now, n);
    return rows;
}

const double *oracle_trajectory(const oracle *o, exact start, double step, int steps)
{
    const size_t n = o->flow.rows;
    const long double *z = orbit(start, exact_transposed(o->flow), step, steps);
    const long double *value = rounded_matrix(o->value);
    double *values = pool_bytes((size_t)(steps + 1) * QUANTITIES * sizeof *values);
    for (int i = 0; i < (steps + 1) * QUANTITIES; i++) {
        long double sum = 0;
        for (size_t j = 0; j < n; j++)
            sum += value[i % QUANTITIES * n + j] * z[i / QUANTITIES * n + j];
        values[i] = (double)sum;
    }
    return values;
}

/* The support function of the reachable sets in one direction c. Row k is c exp(k step flow), whose
 * entry for a free input is the response to a unit step. */
typedef struct support {
    const oracle *o;
    const problem *p;
    const long double *rows, *vertices;
    int columns, sign;
    double step;
} support;

/* What a unit of this column adds at an instant: a state's at t = 0, or a free input's over the
 * step that began k instants before. */
static long double weight(const support *s, int k, int column, bool is_free)
{
    const long double *entry = s->rows + (size_t)k * s->columns + column;
    return s->sign * (is_free && k > 0 ? *entry - entry[-s->columns] : *entry);
}

static long double best_end(long double gain, interval range)
{
    return gain > 0 ? range.high : range.low;
}

/* What input j adds at instant k, from the second step on, if it takes the best value that keeps
 * the derivative below it within its bounds. That is a run, but need not be the best one. */
static long double clipped_gain(const support *s, int j, int k, const long double *vertex)
{
    const input_signal *input = &s->p->input[j];
    const int column = s->o->column[j] + input->order;
    long double below = vertex[column - 1], sum = 0;
    for (int age = k; age >= 0; age--) {
        const long double gain = weight(s, age, column, true);
        const long double wish = age == k ? vertex[column] : best_end(gain, input->range);
        const long double next =
            fminl(fmaxl(below + wish * s->step, input->below.low), input->below.high);
        if (age == k && fabsl(next - below - wish * s->step) > 1e-9 * s->step * fabsl(wish))
            return -INFINITY; /* the start's own value of the input breaks the bound */
        sum += age == k ? 0 : gain * (next - below) / s->step;
        below = next;
    }
    return sum;
}

/* Raises the upper ends of `found` to the values at instant k. gain[j] is the most that input j can
 * add after the first step, over which it keeps its value at the start. */
static void raise_to(const support *s, int k, const long double *gain, bool clip, reach *found)
{
    long double row[QUANTITIES];
    for (int i = 0; i < s->columns; i++)
        row[i] = weight(s, k, i, false);
    for (int j = 0; j < s->p->inputs; j++)
        if (input_has_freedom(&s->p->input[j])) {
            const int column = s->o->column[j] + s->p->input[j].order;
            row[column] = weight(s, k, column, true);
        }
    for (int v = 0; v < s->o->start.vertices.rows; v++) {
        const long double *vertex = s->vertices + (size_t)v * s->columns;
        long double outer = 0, terms = 0;
        for (int i = 0; i < s->columns; i++) {
            outer += row[i] * vertex[i];
            terms += fabsl(row[i] * vertex[i]);
        }
        for (int j = 0; j < s->p->inputs; j++)
            outer += gain[j];
        long double inner = outer;
        for (int j = 0; j < s->p->inputs && k > 0 && inner > found->inner.high; j++)
            if (s->p->input[j].kind == INPUT_BOTH)
                inner += clip ? clipped_gain(s, j, k, vertex) - gain[j] : -INFINITY;
        found->inner.high = fmax(found->inner.high, (double)inner);
        found->outer.high = fmax(found->outer.high, (double)outer);
        found->terms = fmax(found->terms, (double)terms);
    }
}

static reach upper_ends(const support *s, int steps)
{
    reach found = {.inner.high = -INFINITY, .outer.high = -INFINITY};
    long double gain[MOST_INPUTS] = {0};
    for (int k = 0; k <= steps; k++) {
        raise_to(s, k, gain, k % (steps / 50 + 1) == 0, &found);
        for (int j = 0; j < s->p->inputs; j++) {
            const input_signal *input = &s->p->input[j];
            if (input_has_freedom(input)) {
                const long double w = weight(s, k, s->o->column[j] + input->order, true);
                gain[j] += w * best_end(w, input->range);
            }
        }
    }
    return found;
}

reach oracle_reach(const oracle *o, const problem *p, int quantity, double step, int steps)
{
    support s = {o,
                 p,
                 orbit(exact_row(o->value, quantity), o->flow, step, steps),
                 rounded_matrix(o->start.vertices),
                 o->flow.rows,
                 -1,
                 step};
    const reach negated = upper_ends(&s, steps);
    s.sign = 1;
    reach found = upper_ends(&s, steps);
    found.inner.low = -negated.inner.high;
    found.outer.low = -negated.outer.high;
    return found;
}

/* Gelfand's formula: the 256th root of the size of the 256th power. */
double oracle_fastest_rate(const oracle *o)
{
    const int n = o->flow.rows, squarings = 8;
    mpf_ptr power = floats_of(o->flow), work = floats_new(n * n + 1);
    for (int k = 0; k < squarings; k++)
        multiply(power, n, n, power, work);
    double rate = 0;
    for (int i = 0; i < n * n; i++) {
        long exponent;
        if (mpf_get_d_2exp(&exponent, power + i) != 0)
            rate = fmax(rate, exp2(ldexp((double)exponent, -squarings)));
    }
    floats_clear(power, n * n);
    floats_clear(work, n * n + 1);
    return rate;
}
