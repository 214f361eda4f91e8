/* The support function of the reachable set along each sum c z, by dense exponentials:
 *
 *     c exp(t M) centre  +-  (|c exp(t A) G| 1  +  the integral of |c exp(s A) B| r up to t)
 *
 * M is the flow with the inputs held at their centres, G the start's generators, and r the inputs'
 * radii. The step starts below the fastest time constant and doubles after every few instants, so
 * that fast transients are seen as well as the slow growth of a resonance. */
#include "base/memory.h"
#include "linalg/expm.h"
#include "write/spaceex/spaceex.h"

enum {
    INSTANTS = 8, /* between two doublings */
    FEWEST_DOUBLINGS = 2,
    MOST_DOUBLINGS = 40
};

/* The sweep runs this much too far, so that its steps are no round multiples of a period. */
static const double OVERRUN = 1.0183;
/* It ends once a mode has grown by this factor. In the units of later times the start would
 * vanish, while values that merely grow large do no harm. */
static const double MOST_GROWTH = 4096;

typedef struct sweeper {
    const daex_reach_problem *problem;
    daex_dense rows;   /* c exp(t M), over (z, v, 1) */
    daex_dense change; /* exp(step M) - I */
    daex_dense work, square;
    daex_dense centre, generators, forcing; /* (centre, v, 1), G and B diag(r), each as columns */
    double *forced;                         /* the integral so far, for each sum */
} sweeper;

static void sweeper_clear(sweeper *self)
{
    daex_dense *const all[] = {&self->rows,   &self->change,     &self->work,   &self->square,
                               &self->centre, &self->generators, &self->forcing};
    for (int i = 0; i < DAEX_LENGTH(all); i++)
        daex_dense_clear(all[i]);
    free(self->forced);
}

void daex_sweep_clear(daex_sweep *sweep)
{
    free(sweep->range);
    daex_dense_clear(&sweep->peak);
    daex_dense_clear(&sweep->integral);
    *sweep = (daex_sweep){0};
}

/* Pads a matrix with zeros to this shape. */
static daex_status to_dense(daex_context *ctx, const daex_sparse *m, int rows, int cols,
                            daex_dense *out)
{
    DAEX_TRY(daex_dense_zero(ctx, rows, cols, out));
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            daex_dense_column(out, m->column[p])[i] = m->value[p];
    return DAEX_OK;
}

static daex_status sweeper_init(daex_context *ctx, sweeper *self, const daex_sparse *more)
{
    const daex_reach_problem *problem = self->problem;
    const daex_sparse *flow = problem->flow, *generators = &problem->start->generators;
    const int n = flow->rows, size = flow->cols, inputs = size - 1 - n, sums = n + more->rows;
    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_TRY(daex_sparse_identity(ctx, n, &rows));
    DAEX_TRY(daex_sparse_append(ctx, &rows, more));
    DAEX_TRY(to_dense(ctx, &rows, sums, size, &self->rows));
    DAEX_TRY(to_dense(ctx, flow, size, size, &self->square));
    DAEX_TRY(to_dense(ctx, generators, size, generators->cols, &self->generators));
    DAEX_TRY(daex_dense_zero(ctx, size, 1, &self->centre));
    DAEX_TRY(daex_dense_zero(ctx, size, inputs, &self->forcing));
    DAEX_TRY(daex_dense_zero(ctx, sums, (int)fmax(size, generators->cols), &self->work));
    for (int i = 0; i < n; i++)
        self->centre.value[i] = problem->start->centre[i];
    for (int j = 0; j < inputs; j++) {
        const double radius = daex_radius(problem->input[j]);
        self->centre.value[n + j] = problem->input[j].lower + radius;
        for (int i = 0; i < n; i++)
            daex_dense_column(&self->forcing, j)[i] = radius * daex_sparse_at(flow, i, n + j);
    }
    self->centre.value[size - 1] = 1;
    return DAEX_NEW(ctx, self->forced, sums);
}

/* The rows times m, in the work space. */
static daex_dense times(sweeper *self, const daex_dense *m)
{
    daex_dense product = {self->rows.rows, m->cols, self->work.value};
    if (m->cols)
        daex_dense_multiply(1, &self->rows, DAEX_PLAIN, m, DAEX_PLAIN, 0, &product);
    return product;
}

static double row_norm(const daex_dense *m, int row)
{
    double sum = 0;
    for (int j = 0; j < m->cols; j++)
        sum += fabs(daex_dense_column(m, j)[row]);
    return sum;
}

/* Adds the present instant, and `weight` times the integrands there. */
static void record(sweeper *self, double weight, daex_sweep *sweep)
{
    const daex_dense spread = times(self, &self->generators);
    for (int i = 0; i < self->rows.rows; i++) {
        double middle = 0;
        for (int j = 0; j < self->rows.cols; j++)
            middle += daex_dense_column(&self->rows, j)[i] * self->centre.value[j];
        const double radius = row_norm(&spread, i) + self->forced[i];
        sweep->range[i].lower = fmin(sweep->range[i].lower, middle - radius);
        sweep->range[i].upper = fmax(sweep->range[i].upper, middle + radius);
    }
    const daex_dense forcing = times(self, &self->forcing);
    for (int i = 0; i < self->rows.rows; i++)
        self->forced[i] += weight * row_norm(&forcing, i);
    for (int k = 0; k < sweep->peak.rows * sweep->peak.cols; k++) {
        sweep->peak.value[k] = fmax(sweep->peak.value[k], fabs(self->rows.value[k]));
        sweep->integral.value[k] += weight * fabs(self->rows.value[k]);
    }
}

/* Goes one step, and says whether that was worth it. The trace is the sum of the modes' growths. */
static bool advance(sweeper *self)
{
    const int n = self->problem->flow->rows, entries = self->rows.rows * self->rows.cols;
    const daex_dense change = times(self, &self->change);
    double trace = 0;
    for (int k = 0; k < entries; k++)
        self->rows.value[k] += change.value[k];
    for (int i = 0; i < n; i++)
        trace += daex_dense_column(&self->rows, i)[i];
    return fabs(trace) <= n + MOST_GROWTH && daex_all_finite(self->rows.value, entries);
}

/* exp(2 X) - I = 2 (exp(X) - I) + (exp(X) - I)^2 */
static void double_step(sweeper *self)
{
    daex_dense *change = &self->change;
    daex_dense_multiply(1, change, DAEX_PLAIN, change, DAEX_PLAIN, 0, &self->square);
    for (int k = 0; k < change->rows * change->cols; k++)
        change->value[k] = 2 * change->value[k] + self->square.value[k];
}

daex_status daex_sweep_run(daex_context *ctx, const daex_reach_problem *problem,
                           const daex_sparse *more, daex_sweep *sweep)
{
    const int n = problem->flow->rows, sums = n + more->rows;
    const int doublings = (int)fmin(
        MOST_DOUBLINGS, fmax(FEWEST_DOUBLINGS, ceil(log2(problem->horizon * problem->rate))));
    double step = scalbn(OVERRUN * problem->horizon / (2 * INSTANTS), -doublings);
    DAEX_AUTO(sweeper) self = {.problem = problem};
    DAEX_TRY(sweeper_init(ctx, &self, more));
    DAEX_TRY(DAEX_NEW(ctx, sweep->range, sums));
    DAEX_TRY(daex_dense_zero(ctx, sums, n, &sweep->peak));
    DAEX_TRY(daex_dense_zero(ctx, sums, n, &sweep->integral));
    for (int i = 0; i < sums; i++)
        sweep->range[i] = (daex_bound){.lower = INFINITY, .upper = -INFINITY};
    record(&self, step, sweep);
    const daex_status status = daex_expm_minus_identity(ctx, &self.square, step, &self.change);
    if (status != DAEX_OK) /* after an overflow, the start's sizes must do */
        return status == DAEX_LIMIT ? DAEX_OK : status;
    for (int k = 1; k <= (doublings + 2) * INSTANTS && advance(&self); k++) {
        if (k > INSTANTS && k % INSTANTS == 0) {
            double_step(&self);
            step *= 2;
        }
        record(&self, step, sweep);
    }
    return DAEX_OK;
}
