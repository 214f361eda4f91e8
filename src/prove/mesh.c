#include "prove/mesh.h"

#include "base/memory.h"

#include <math.h>

enum {
    EVEN_PARTS = 16,
    GRADING = 4,
    MOST_GRADES = 200,
    ROW_VALUES = 4, /* that an interval has for each row, beside its control points */
    MAX_INTERVALS = 200000,
    MAX_ENTRIES = 30000000,
};

static void interval_clear(daex_mesh_interval *interval)
{
    free(interval->control);
    free(interval->remainder);
    *interval = (daex_mesh_interval){0};
}

void daex_mesh_clear(daex_mesh *mesh)
{
    for (int i = 0; i < mesh->count; i++)
        interval_clear(&mesh->interval[i]);
    free(mesh->interval);
    free(mesh->origin);
    *mesh = (daex_mesh){0};
}

static size_t control_entries(const daex_expansion *e)
{
    return (size_t)e->rows * (size_t)e->cols * DAEX_CONTROL_POINTS;
}

static bool fits(const daex_expansion *e, double intervals)
{
    return intervals <= MAX_INTERVALS && intervals * (double)control_entries(e) <= MAX_ENTRIES;
}

/* There must be room for it. */
static daex_status append(daex_context *ctx, daex_mesh *mesh, double from, double to)
{
    const daex_expansion *e = &mesh->expanded->expansion;
    daex_mesh_interval *own = &mesh->interval[mesh->count];
    mesh->origin[mesh->count++] = -1;
    *own = (daex_mesh_interval){.from = from, .to = to};
    DAEX_TRY(DAEX_NEW(ctx, own->control, control_entries(e) + ROW_VALUES * (size_t)e->rows));
    DAEX_TRY(DAEX_NEW(ctx, own->remainder, e->rows));
    own->own_size = own->control + control_entries(e);
    own->travel = own->own_size + e->rows;
    own->size = own->travel + e->rows;
    own->error = own->size + e->rows;
    daex_expansion_piece(e, from, to, own->control, own->remainder);
    mesh->work +=
        (double)control_entries(e) * (DAEX_TAYLOR_TERMS + e->terms / 4.0) + 100.0 * e->terms;
    for (int row = 0; row < e->rows; row++) {
        const double *first = daex_control_point(mesh, own, 0, row),
                     *last = daex_control_point(mesh, own, DAEX_DEGREE, row);
        for (int j = 0; j < e->cols; j++)
            if (j < e->cols - e->held)
                own->own_size[row] += e->weight[j] * fabs(last[j]);
            else
                own->travel[row] += e->weight[j] * fabs(last[j] - first[j]);
    }
    return DAEX_OK;
}

static void measure(const daex_mesh *mesh)
{
    const daex_expanded *expanded = mesh->expanded;
    const daex_expansion *e = &expanded->expansion;
    for (int row = 0; row < e->rows; row++) {
        double travel = 0, size = 0;
        for (int j = 0; j < e->held; j++)
            travel += e->weight[e->cols - e->held + j] *
                      fabs(daex_dense_column(&expanded->direct, row)[j]);
        for (const daex_mesh_interval *own = mesh->interval; own < mesh->interval + mesh->count;
             own++) {
            travel += own->travel[row];
            own->size[row] = size = fmax(size, own->own_size[row] + travel);
            own->error[row] = daex_expansion_error(e, row, own->to) + expanded->ode_error * size;
        }
    }
}

static daex_status reserve(daex_context *ctx, size_t count, daex_mesh *mesh)
{
    DAEX_TRY(DAEX_NEW(ctx, mesh->interval, count));
    return DAEX_NEW(ctx, mesh->origin, count);
}

static int compare_times(const void *a, const void *b)
{
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

daex_status daex_mesh_build(daex_context *ctx, const daex_expanded *expanded, const double *times,
                            int count, daex_mesh *mesh)
{
    const daex_expansion *e = &expanded->expansion;
    const int even = e->steps > 0 ? e->steps : EVEN_PARTS;
    DAEX_OWNED double *node = NULL;
    DAEX_TRY(DAEX_NEW(ctx, node, (size_t)even + MOST_GRADES + 2 * (size_t)count + 2));
    int nodes = 2; /* t = 0 twice */
    for (int k = 1; k <= even; k++)
        node[nodes++] = k == even ? e->horizon : e->horizon * k / even;
    for (int k = 1;
         k <= MOST_GRADES && e->steps == 0 && e->rate * e->horizon / even > pow(GRADING, k - 1);
         k++)
        node[nodes++] = e->horizon / even / pow(GRADING, k);
    for (int k = 0; k < 2 * count; k++)
        if (times[k / 2] > 0 && times[k / 2] <= e->horizon)
            node[nodes++] = times[k / 2];
    qsort(node, (size_t)nodes, sizeof *node, compare_times);
    if (!fits(e, nodes))
        return DAEX_FAIL(ctx, DAEX_LIMIT,
                         "%d intervals of time, with %d quantities and sets of %d dimensions, are "
                         "too many" DAEX_HINT
                         "try --reduce or a shorter horizon, or give fewer variables a range",
                         nodes, e->rows, e->cols - 1);

    mesh->expanded = expanded;
    DAEX_TRY(reserve(ctx, (size_t)nodes, mesh));
    for (int k = 1; k < nodes; k++)
        DAEX_TRY(append(ctx, mesh, node[k - 1], node[k]));
    measure(mesh);
    return DAEX_OK;
}

static int possible_parts(const daex_mesh_interval *interval, int wanted)
{
    const double length = interval->to - interval->from;
    return wanted > 1 && length > wanted * DAEX_CANCELLED * interval->to &&
                   length > DAEX_TINY_FACTOR
               ? wanted
               : 1;
}

daex_status daex_mesh_split(daex_context *ctx, daex_mesh *mesh, const int *parts, bool *changed)
{
    double count = 0;
    for (int i = 0; i < mesh->count; i++)
        count += possible_parts(&mesh->interval[i], parts[i]);
    *changed = count > mesh->count && fits(&mesh->expanded->expansion, count);
    if (!*changed)
        return DAEX_OK;
    DAEX_AUTO(daex_mesh) old = *mesh;
    *mesh = (daex_mesh){.expanded = old.expanded, .work = old.work};
    DAEX_TRY(reserve(ctx, (size_t)count, mesh));
    for (int i = 0; i < old.count; i++) {
        const daex_mesh_interval whole = old.interval[i];
        const int pieces = possible_parts(&whole, parts[i]);
        if (pieces == 1) {
            mesh->origin[mesh->count] = i;
            mesh->interval[mesh->count++] = whole;
            old.interval[i] = (daex_mesh_interval){0};
            continue;
        }
        interval_clear(&old.interval[i]);
        double from = whole.from;
        for (int k = 1; k <= pieces; k++) {
            const double to =
                k == pieces ? whole.to : whole.from + (whole.to - whole.from) * k / pieces;
            DAEX_TRY(append(ctx, mesh, from, to));
            from = to;
        }
    }
    measure(mesh);
    return DAEX_OK;
}

daex_status daex_mesh_split_evenly(daex_context *ctx, daex_mesh *mesh, int count)
{
    DAEX_OWNED int *parts = NULL;
    DAEX_TRY(DAEX_NEW(ctx, parts, mesh->count));
    for (int i = 0; i < mesh->count; i++)
        parts[i] = (int)ceil((mesh->interval[i].to - mesh->interval[i].from) /
                                 mesh->expanded->expansion.horizon * count -
                             DAEX_WHOLE_STEPS);
    return daex_mesh_split(ctx, mesh, parts, &(bool){false});
}
