/* SpaceEx's numeric rules. Its LP solver has absolute tolerances of 1e-7. */
#ifndef DAEX_WRITE_SPACEEX_SPACEEX_H
#define DAEX_WRITE_SPACEEX_SPACEEX_H

#include "write/adapt/adapted.h"

/* The solver takes a cost below its tolerance for zero; this leaves a margin. */
#define DAEX_SMALL_COEFFICIENT 1e-5

/* ---- magnitudes.c ---- */

/* Sets adapted->magnitude, in the model's own units. Needs the initial set. */
daex_status daex_spaceex_magnitudes(daex_context *ctx, daex_adapted *adapted);

/* ---- small_coefficients.c ---- */

daex_status daex_spaceex_scale_inputs(daex_context *ctx, daex_adapted *adapted);
/* Needs the magnitudes. */
daex_status daex_spaceex_warn_of_small_coefficients(daex_context *ctx, const daex_adapted *adapted);

#endif
