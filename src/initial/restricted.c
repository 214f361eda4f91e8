/* Whether the DAE's constraints leave out a part of the stated set.
 *
 * Let q be the quantities that the rows of `initial` bound. The stated set S holds the values of q
 * that `initial` and `assume` allow, and the consistent set K those that the DAE allows too. The
 * question is whether K is smaller than S. It is if some vertex of S is inconsistent, so a few
 * vertices are tried first. Then the DAE's constraints are projected on q, and for each face that S
 * seems to cross, the vertex of S farthest beyond it is tried. Only an inconsistent vertex gives
 * the answer yes, so rounding in the projection cannot. */
#include "base/memory.h"
#include "base/random.h"
#include "initial/initial_lp.h"
#include "polyhedra/polyhedron.h"

#include <math.h>

enum {
    SAMPLED_CORNERS = 6
};

typedef struct comparison {
    daex_initial_lp *lp;
    const daex_constraints *initial;
    daex_sparse values; /* each quantity over (p, 1) */
    daex_region stated; /* over the symbols, without the DAE */
    bool restricted;
} comparison;

static void comparison_clear(comparison *self)
{
    daex_sparse_clear(&self->values);
    daex_region_clear(&self->stated);
}

static daex_status prepare(daex_context *ctx, comparison *self)
{
    const daex_augmented *augmented = self->lp->augmented;
    const daex_symbols *symbols = augmented->symbols;
    DAEX_AUTO(daex_exosystem) relaxed = {0};
    DAEX_AUTO(daex_constraints) set = {.matrix.cols = daex_symbol_count(symbols)};
    DAEX_TRY(daex_exosystem_relaxed(ctx, symbols, &self->lp->spec->assume,
                                    augmented->exosystem.depth, &relaxed));
    DAEX_TRY(daex_constraints_append(ctx, &set, self->initial));
    for (int i = 0; i < relaxed.bounds.matrix.rows; i++)
        DAEX_TRY(
            daex_constraints_copy_row(ctx, &set, &relaxed.bounds, i, symbols->variables.count));
    self->values.cols = self->lp->domain.matrix.cols;
    for (int i = 0; i < self->initial->matrix.rows; i++)
        DAEX_TRY(daex_sparse_add_row(ctx, &self->values, &self->lp->domain.matrix, 1 + i, 0, 1));
    return daex_region_build(ctx, &set, &self->stated);
}

/* The largest value over a region of `aim`, a row over quantities that are `rows` there. */
static daex_status maximise(daex_context *ctx, const daex_sparse *aim, const daex_sparse *rows,
                            daex_region *region, double *largest, double *point)
{
    DAEX_AUTO(daex_sparse) sum = {0};
    DAEX_OWNED double *cost = NULL;
    DAEX_TRY(daex_sparse_product(ctx, aim, rows, &sum));
    DAEX_TRY(DAEX_NEW(ctx, cost, region->size));
    for (int p = 0; p < sum.entries; p++)
        cost[sum.column[p]] = sum.value[p];
    return daex_region_maximise(ctx, region, cost, largest, point);
}

/* Tests the stated set's extreme point along `aim`. If it has none that way, the consistent set
 * must have none either. */
static daex_status try_corner(daex_context *ctx, comparison *self, const daex_sparse *aim)
{
    const daex_sparse *m = &self->initial->matrix;
    DAEX_OWNED double *corner = NULL;
    double largest;
    DAEX_TRY(DAEX_NEW(ctx, corner, self->stated.size));
    DAEX_TRY(maximise(ctx, aim, m, &self->stated, &largest, corner));
    if (isinf(largest)) {
        DAEX_TRY(maximise(ctx, aim, &self->values, &self->lp->region, &largest, NULL));
        self->restricted = isfinite(largest);
        return DAEX_OK;
    }
    DAEX_AUTO(daex_constraints) pinned = {.matrix.cols = self->values.cols};
    DAEX_AUTO(daex_region) region = {0};
    DAEX_TRY(daex_constraints_append(ctx, &pinned, &self->lp->domain));
    for (int i = 0; i < m->rows; i++) {
        double size;
        const double at = (double)daex_row_dot(m, i, corner, &size);
        const double rounding = daex_sparse_row_size(m, i) > 1 ? DAEX_CONSTRAINT_SLACK * size : 0;
        pinned.bound[1 + i].lower = at - rounding;
        pinned.bound[1 + i].upper = at + rounding;
    }
    DAEX_TRY(daex_region_build(ctx, &pinned, &region));
    self->restricted = region.form.empty;
    return DAEX_OK;
}

static double width_of(daex_bound bound)
{
    return isfinite(bound.upper - bound.lower) ? bound.upper - bound.lower : 0;
}

/* All low, all high, and then at random. */
static daex_status sample_corners(daex_context *ctx, comparison *self)
{
    daex_random random = {1};
    for (int round = 0; round < SAMPLED_CORNERS && !self->restricted; round++) {
        DAEX_AUTO(daex_sparse) aim = {.cols = self->values.rows};
        for (int i = 0; i < aim.cols; i++) {
            const double width = width_of(self->initial->bound[i]);
            const double probe = daex_random_probe(&random);
            const double weight = round < 2 ? (round ? 1 : -1) * fabs(probe) : probe;
            DAEX_TRY(daex_sparse_push(ctx, &aim, i, weight / (width > 0 ? width : 1)));
        }
        DAEX_TRY(daex_sparse_end_row(ctx, &aim));
        DAEX_TRY(try_corner(ctx, self, &aim));
    }
    return DAEX_OK;
}

/* What the DAE and `assume` allow the quantities; *found is false if that is too much work. */
static daex_status find_faces(daex_context *ctx, const comparison *self, daex_constraints *faces,
                              bool *found)
{
    const daex_constraints *domain = &self->lp->domain;
    const int count = self->values.rows;
    DAEX_AUTO(daex_constraints) graph = {.matrix.cols = count + domain->matrix.cols};
    for (int i = 0; i < domain->matrix.rows; i++) {
        const bool quantity = i >= 1 && i <= count;
        if (quantity)
            DAEX_TRY(daex_sparse_push(ctx, &graph.matrix, i - 1, -1));
        DAEX_TRY(daex_constraints_add_row(ctx, &graph, &domain->matrix, i, count,
                                          quantity ? (daex_bound){0} : domain->bound[i]));
    }
    return daex_polyhedron_eliminate(ctx, &graph, count, faces, found);
}

/* Tests a corner beyond each face that the stated set seems to pass. */
static daex_status try_faces(daex_context *ctx, comparison *self, const daex_constraints *faces)
{
    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_TRY(daex_sparse_product(ctx, &faces->matrix, &self->initial->matrix, &rows));
    DAEX_TRY(DAEX_NEW(ctx, range, rows.rows));
    DAEX_TRY(daex_region_ranges(ctx, &self->stated, &rows, range));
    for (int end = 0; end < 2 * rows.rows && !self->restricted; end++) {
        const int i = end / 2;
        const double limit = end % 2 ? faces->bound[i].upper : -faces->bound[i].lower;
        const double reach = end % 2 ? range[i].upper : -range[i].lower;
        if (reach <= limit + DAEX_CONSTRAINT_SLACK * fabs(limit))
            continue;
        DAEX_AUTO(daex_sparse) aim = {.cols = faces->matrix.cols};
        DAEX_TRY(daex_sparse_add_row(ctx, &aim, &faces->matrix, i, 0, end % 2 ? 1 : -1));
        DAEX_TRY(try_corner(ctx, self, &aim));
    }
    return DAEX_OK;
}

/* Whether the range of a variable that is stated in a box alone has come out narrower. */
static bool narrows_box(const comparison *self, const daex_bound *range)
{
    const daex_sparse *m = &self->initial->matrix;
    bool narrower = false;
    for (int p = 0; p < m->entries; p++) {
        const int j = m->column[p];
        if (j >= self->lp->augmented->system->size || self->stated.part_of[j] >= 0)
            continue;
        const daex_bound box = self->stated.form.box[j];
        const double slack = 4 * DAEX_CONSTRAINT_SLACK * fmin(fabs(box.lower), fabs(box.upper)) +
                             DAEX_AGREEMENT * width_of(box);
        narrower |= box.lower < box.upper &&
                    (range[j].lower > box.lower + slack || range[j].upper < box.upper - slack);
    }
    return narrower;
}

/* A consistent point is never cut. Nor is a set of states and inputs, which can be chosen freely.
 */
static daex_status is_plainly_whole(daex_context *ctx, const daex_decoupled *system,
                                    const daex_specification *spec, bool *whole)
{
    const daex_symbols *symbols = system->dae->symbols;
    const daex_sparse *m = &spec->initial.matrix;
    DAEX_OWNED bool *is_state = NULL;
    DAEX_TRY(DAEX_NEW(ctx, is_state, symbols->variables.count));
    for (int i = 0; i < system->summary.order; i++)
        is_state[system->state[i].variable] = true;
    bool point = true, chosen = spec->start == DAEX_START_GIVEN;
    for (int i = 0; i < m->rows; i++)
        point &= spec->initial.bound[i].lower == spec->initial.bound[i].upper;
    for (int p = 0; p < m->entries; p++)
        chosen &= m->column[p] >= symbols->variables.count || is_state[m->column[p]];
    *whole = point || chosen || spec->start == DAEX_START_PROJECTED;
    return DAEX_OK;
}

daex_status daex_initial_lp_restricted(daex_context *ctx, daex_initial_lp *lp,
                                       const daex_bound *range, bool *restricted)
{
    const daex_decoupled *system = lp->augmented->system;
    DAEX_AUTO(comparison) self = {.lp = lp, .initial = &lp->spec->initial};
    DAEX_AUTO(daex_constraints) faces = {0};
    bool whole, found = true;
    *restricted = false;
    DAEX_TRY(is_plainly_whole(ctx, system, lp->spec, &whole));
    if (!whole)
        DAEX_TRY(prepare(ctx, &self));
    if (whole || self.stated.form.empty)
        return DAEX_OK;
    self.restricted = narrows_box(&self, range);
    DAEX_TRY(sample_corners(ctx, &self));
    if (!self.restricted) {
        DAEX_TRY(find_faces(ctx, &self, &faces, &found));
        DAEX_TRY(found ? try_faces(ctx, &self, &faces) : DAEX_OK);
    }
    if (!found)
        daex_report(ctx, DAEX_NOTE, self.initial->bound[0].place,
                    "the stated set has too many corners to test them all: the DAE's constraints "
                    "leave out none of a sample");
    *restricted = self.restricted;
    return DAEX_OK;
}
