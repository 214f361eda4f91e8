/* The image of a region under a linear map, as the yardstick for constraints that claim to describe
 * it. Elimination finds those constraints by another route, and rounding can lead it astray. */
#ifndef DAEX_POLYHEDRA_IMAGE_H
#define DAEX_POLYHEDRA_IMAGE_H

#include "polyhedra/region.h"

typedef struct daex_image {
    daex_region *region;
    const daex_sparse *map; /* a row for each coordinate, over the region's columns */
    daex_bound *hull;       /* the range of each coordinate */
    double *noise; /* and how far rounding in the linear programs may have moved its ends */
} daex_image;

void daex_image_clear(daex_image *image);
/* The region is not empty. It and the map must outlive the image. */
daex_status daex_image_find(daex_context *ctx, daex_region *region, const daex_sparse *map,
                            daex_image *image);

/* These take constraints over the first coordinates, and clear *agrees where the two differ by more
 * than rounding. */

/* Widens each bound that the image passes, so that no row cuts off a part of it. */
daex_status daex_image_cover(daex_context *ctx, const daex_image *image, daex_constraints *set,
                             bool *agrees);
/* Compares each coordinate's range over the constraints with the hull. Rows that are nearly
 * parallel can together cut off what none does alone. */
daex_status daex_image_compare_hull(daex_context *ctx, const daex_image *image,
                                    const daex_constraints *set, bool *agrees);

#endif
