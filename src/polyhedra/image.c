#include "polyhedra/image.h"

#include "base/memory.h"
#include "polyhedra/polyhedron.h"

void daex_image_clear(daex_image *image)
{
    free(image->hull);
    free(image->noise);
    *image = (daex_image){0};
}

static double finite_size(daex_bound bound)
{
    return fmax(isfinite(bound.lower) ? fabs(bound.lower) : 0,
                isfinite(bound.upper) ? fabs(bound.upper) : 0);
}

daex_status daex_image_find(daex_context *ctx, daex_region *region, const daex_sparse *map,
                            daex_image *image)
{
    *image = (daex_image){.region = region, .map = map};
    DAEX_OWNED double *unit = NULL;
    DAEX_TRY(DAEX_NEW(ctx, unit, region->size));
    DAEX_TRY(DAEX_NEW(ctx, image->hull, map->rows));
    DAEX_TRY(DAEX_NEW(ctx, image->noise, map->rows));
    for (int j = 0; j < region->size; j++)
        unit[j] = finite_size(region->form.box[j]);
    for (int k = 0; k < region->parts; k++) {
        const daex_lp *part = &region->part[k];
        for (int j = 0; j < part->scaled.cols; j++)
            unit[region->member[region->first[k] + j]] = part->unit[part->scaled.rows + j];
    }
    for (int i = 0; i < map->rows; i++) {
        daex_row_dot(map, i, unit, &image->noise[i]);
        image->noise[i] *= DAEX_CONSTRAINT_SLACK;
    }
    return daex_region_ranges(ctx, region, map, image->hull);
}

static bool cover_row(const daex_image *image, daex_constraints *set, int row, daex_bound range)
{
    const daex_sparse *m = &set->matrix;
    daex_bound *bound = &set->bound[row];
    double size = finite_size(*bound), noise = 0;
    for (int p = m->start[row]; p < m->start[row + 1]; p++) {
        size += fabs(m->value[p]) * finite_size(image->hull[m->column[p]]);
        noise += fabs(m->value[p]) * image->noise[m->column[p]];
    }
    const double below = range.lower < bound->lower ? bound->lower - range.lower : 0;
    const double above = range.upper > bound->upper ? range.upper - bound->upper : 0;
    if (below > DAEX_CONSTRAINT_SLACK * size)
        bound->lower = range.lower;
    if (above > DAEX_CONSTRAINT_SLACK * size)
        bound->upper = range.upper;
    return fmax(below, above) <= DAEX_AGREEMENT * size + noise;
}

daex_status daex_image_cover(daex_context *ctx, const daex_image *image, daex_constraints *set,
                             bool *agrees)
{
    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_TRY(DAEX_NEW(ctx, range, set->matrix.rows));
    DAEX_TRY(daex_sparse_product(ctx, &set->matrix, image->map, &rows));
    DAEX_TRY(daex_region_ranges(ctx, image->region, &rows, range));
    for (int i = 0; i < set->matrix.rows; i++)
        *agrees &= cover_row(image, set, i, range[i]);
    return DAEX_OK;
}

static double distance(double a, double b)
{
    return a == b ? 0 : fabs(a - b);
}

daex_status daex_image_compare_hull(daex_context *ctx, const daex_image *image,
                                    const daex_constraints *set, bool *agrees)
{
    const int count = set->matrix.cols;
    DAEX_AUTO(daex_sparse) identity = {0};
    DAEX_OWNED daex_bound *range = NULL;
    bool empty = true;
    DAEX_TRY(daex_sparse_identity(ctx, count, &identity));
    DAEX_TRY(DAEX_NEW(ctx, range, count));
    const daex_status status = daex_polyhedron_ranges(ctx, set, &identity, range, &empty);
    *agrees &= status == DAEX_OK && !empty;
    for (int i = 0; *agrees && i < count; i++) {
        const daex_bound hull = image->hull[i];
        const double gap =
            fmax(distance(range[i].lower, hull.lower), distance(range[i].upper, hull.upper));
        *agrees = gap <= DAEX_MOST_ROW_ERROR * finite_size(hull) + image->noise[i];
    }
    return status == DAEX_UNDECIDED ? DAEX_OK : status;
}
