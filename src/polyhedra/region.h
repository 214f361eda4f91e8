/* A polyhedron prepared for many questions: a box, cut by independent groups of coupled rows.
 * Only those groups need linear programs. */
#ifndef DAEX_POLYHEDRA_REGION_H
#define DAEX_POLYHEDRA_REGION_H

#include "base/disjoint_sets.h"
#include "polyhedra/linear_program.h"

/* The same set with its one-column rows turned into a box, and its fixed columns substituted. */
typedef struct daex_presolved {
    bool empty;
    int culprit;              /* if it is empty: a row that is connected to the contradiction */
    daex_bound *box;          /* for each column */
    daex_constraints coupled; /* the rows that the box does not imply; no fixed column is in them */
    int *source;              /* for each of those: its row in the set */
    double *error_bound;      /* and how far rounding may have moved its bounds */
} daex_presolved;

void daex_presolved_clear(daex_presolved *form);
daex_status daex_presolve(daex_context *ctx, const daex_constraints *set, daex_presolved *form);

typedef struct daex_region {
    int size;
    daex_presolved form; /* form.empty and form.culprit account for the parts too */
    int parts;
    daex_lp *part;
    int *first, *member; /* part k has the columns member[first[k]] to member[first[k + 1] - 1] */
    int *part_of;        /* for each column; -1 if only the box bounds it */
    double *cost;        /* scratch */
} daex_region;

void daex_region_clear(daex_region *region);
daex_status daex_region_build(daex_context *ctx, const daex_constraints *set, daex_region *region);

/* The functions below need a region that is not empty. */

/* The largest cost x, or INFINITY, and a point that attains it; `point` may be NULL. */
daex_status daex_region_maximise(daex_context *ctx, daex_region *region, const double *cost,
                                 double *value, double *point);
/* The same within one part, for a cost over its own columns; the point is the part's x. */
daex_status daex_region_maximise_part(daex_context *ctx, daex_region *region, int part,
                                      const double *cost, double *value);
/* Narrows each range, which on entry is known to hold, to that of its row over the region. */
daex_status daex_region_narrow(daex_context *ctx, daex_region *region, const daex_sparse *rows,
                               daex_bound *range);
daex_status daex_region_ranges(daex_context *ctx, daex_region *region, const daex_sparse *rows,
                               daex_bound *range);
/* The middle of the box, and a mean of extreme points in each part. */
daex_status daex_region_centre(daex_context *ctx, daex_region *region, double *point);

/* Gathers the columns that a chain of rows links. Columns from `linking` on link nothing. */
daex_status daex_link_columns(daex_context *ctx, const daex_sparse *m, int linking,
                              daex_disjoint_sets *links);

#endif
