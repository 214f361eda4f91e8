/* The run that `simulate` makes, as a candidate witness. Its drives ramp and jump between the
 * instants, so no input that is held over each step stands for them. */
#ifndef DAEX_VERIFY_OWN_SIGNALS_H
#define DAEX_VERIFY_OWN_SIGNALS_H

#include "verify/witness.h"

/* Whether an input has a drive that changes with time. */
bool daex_has_own_signals(const daex_model *model);

/* On the claim's grid, lowers first[set] to the first instant at which that run is in the set.
 * *allowed is false, and a note says why, if the run breaks `assume` or `initial`. The claim's set,
 * instant and choice are not read. */
daex_status daex_own_signals_search(daex_context *ctx, const daex_claim *claim, int *first,
                                    bool *allowed);
/* Runs it again up to the claim's instant, by Radau on the sparse equations where that can follow
 * the flow's fastest `rate`, and judges it as daex_witness_replay does. */
daex_status daex_own_signals_replay(daex_context *ctx, const daex_claim *claim, double rate,
                                    daex_witness *witness);

#endif
