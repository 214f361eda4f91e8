/* Cancellation in the lumped equations, as when a large coupling between two merged variables drops
 * out of their sum. The reduced model has no way to record that such an entry has few good digits.
 */
#ifndef DAEX_REDUCE_CANCELLATION_H
#define DAEX_REDUCE_CANCELLATION_H

#include "model/dae.h"

/* Rounds a sum to a far shorter decimal if one lies within its rounding error. `size` is sum
 * |term|. */
double daex_cancellation_round(double sum, double size);

/* Whether a loss of this size in E or A could decide a rank of the reduced model. */
daex_status daex_cancellation_matters(daex_context *ctx, const daex_dae *reduced,
                                      double rank_tolerance, double loss, bool *matters);

#endif
