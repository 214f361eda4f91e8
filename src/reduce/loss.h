/* Digits lost when a block's entries are summed, as when a large coupling between two merged
 * variables cancels. The reduced model cannot say that such an entry is less exact than it looks.
 */
#ifndef DAEX_REDUCE_LOSS_H
#define DAEX_REDUCE_LOSS_H

#include "model/dae.h"

/* A loss is the size of an entry's terms over its own. Below this one, the decoupling takes the
 * noise for zero or says that it cannot tell. */
#define DAEX_HARMLESS_LOSS 1e4

/* A sum whose terms have this size: as a far shorter decimal, if one is within its rounding. */
double daex_loss_tidy(double sum, double size);

/* Whether a loss of this size in E or A could decide a rank of the reduced model. */
daex_status daex_loss_matters(daex_context *ctx, const daex_dae *reduced, double loss,
                              bool *matters);

#endif
