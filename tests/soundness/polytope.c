/* Motzkin's double description method: the generators of a cone, cut by one half-space a time. */
#include "soundness/polytope.h"

typedef unsigned __int128 constraint_set;

typedef struct generator {
    exact row;
    bool line;            /* both of its directions belong to the cone */
    constraint_set tight; /* the half-spaces on whose boundary it lies */
    mpq_ptr height;       /* over the boundary of the half-space at hand */
} generator;

typedef struct cone {
    generator *at;
    int count;
} cone;

/* The point of the boundary that is g plus a multiple of h. */
static exact on_boundary(const generator *g, const generator *h)
{
    const exact row = exact_block(g->row, 0, 1, 0, g->row.columns);
    mpq_ptr factor = exact_decimal(0);
    mpq_div(factor, g->height, h->height);
    mpq_neg(factor, factor);
    exact_add(row, 0, 0, factor, h->row);
    return row;
}

/* A line that crosses the boundary carries all the others onto it, and is left as a ray. */
static void cut_line(cone *c, generator *line, constraint_set bit)
{
    for (generator *g = c->at; g < c->at + c->count; g++)
        if (g != line) {
            g->row = mpq_sgn(g->height) ? on_boundary(g, line) : g->row;
            g->tight |= bit;
        }
    for (int j = 0; j < line->row.columns; j++)
        mpq_div(exact_at(line->row, 0, j), exact_at(line->row, 0, j), line->height);
    line->line = false;
}

static bool adjacent(const cone *c, const generator *g, const generator *h)
{
    const constraint_set both = g->tight & h->tight;
    for (const generator *k = c->at; k < c->at + c->count; k++)
        if (k != g && k != h && !k->line && (k->tight & both) == both)
            return false;
    return true;
}

static void cut(cone *c, exact normal, constraint_set bit)
{
    const exact column = exact_transposed(normal);
    generator *const end = c->at + c->count;
    size_t outside = 0;
    for (generator *g = c->at; g < end; g++) {
        g->height = exact_product(g->row, column).entries;
        outside += mpq_sgn(g->height) < 0;
    }
    for (generator *g = c->at; g < end; g++)
        if (g->line && mpq_sgn(g->height)) {
            cut_line(c, g, bit);
            return;
        }
    cone next = {pool_bytes((c->count - outside) * (outside + 1) * sizeof(generator)), 0};
    for (const generator *g = c->at; g < end; g++) {
        const int side = mpq_sgn(g->height);
        if (side >= 0)
            next.at[next.count++] = (generator){g->row, g->line, g->tight | (side ? 0 : bit)};
        for (const generator *h = c->at; side > 0 && h < end; h++)
            if (mpq_sgn(h->height) < 0 && adjacent(c, g, h))
                next.at[next.count++] =
                    (generator){on_boundary(g, h), false, (g->tight & h->tight) | bit};
    }
    *c = next;
}

polytope polytope_of(exact equalities, exact inequalities)
{
    require(inequalities.rows <= MOST_INEQUALITIES);
    const int n = equalities.columns;
    const exact lines = exact_transposed(exact_kernel(equalities));
    cone c = {pool_bytes(lines.rows * sizeof(generator)), lines.rows};
    for (int i = 0; i < lines.rows; i++)
        c.at[i] = (generator){exact_row(lines, i), true};
    inequalities = exact_above(exact_row(exact_identity(n), n - 1), inequalities);
    for (int i = 0; i < inequalities.rows; i++)
        cut(&c, exact_row(inequalities, i), (constraint_set)1 << i);

    polytope set = {exact_zero(c.count, n), exact_zero(2 * c.count, n)};
    set.vertices.rows = set.directions.rows = 0;
    for (const generator *g = c.at; g < c.at + c.count; g++) {
        mpq_ptr last = exact_at(g->row, 0, n - 1), factor = exact_decimal(1);
        exact *kind = mpq_sgn(last) ? &set.vertices : &set.directions;
        if (mpq_sgn(last))
            mpq_inv(factor, last);
        exact_add(*kind, kind->rows++, 0, factor, g->row);
        if (g->line)
            exact_add(*kind, kind->rows++, 0, exact_decimal(-1), g->row);
    }
    if (!set.vertices.rows)
        set.directions.rows = 0;
    return set;
}

polytope polytope_image(polytope set, exact map)
{
    map = exact_transposed(map);
    return (polytope){exact_product(set.vertices, map), exact_product(set.directions, map)};
}

interval polytope_range(polytope set, exact row)
{
    set = polytope_image(set, row);
    interval range = {INFINITY, -INFINITY};
    for (int i = 0; i < set.vertices.rows; i++) {
        const double value = mpq_get_d(exact_at(set.vertices, i, 0));
        range = (interval){fmin(range.low, value), fmax(range.high, value)};
    }
    for (int i = 0; i < set.directions.rows; i++) {
        const int sign = mpq_sgn(exact_at(set.directions, i, 0));
        range = (interval){sign < 0 ? -INFINITY : range.low, sign > 0 ? INFINITY : range.high};
    }
    return range;
}

/* The largest magnitude of a finite end. */
double interval_size(interval range)
{
    return fmax(isfinite(range.low) ? fabs(range.low) : 0,
                isfinite(range.high) ? fabs(range.high) : 0);
}
