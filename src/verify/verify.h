/* A verification with all that it owns. */
#ifndef DAEX_VERIFY_VERIFY_H
#define DAEX_VERIFY_VERIFY_H

#include "verify/outline.h"
#include "verify/witness.h"

#include <stdio.h>

typedef struct daex_findings {
    daex_verification summary; /* first, so that the public handle leads here */
    const daex_model *model;
    daex_grid grid; /* the finest that covers the whole horizon */
    daex_observed observed;
    daex_safety *results;
    daex_witness *witness; /* for each unsafe set */
    daex_reach_plot plot;  /* unset if no plot was asked for */
} daex_findings;

/* daex_verify with a chosen engine. */
daex_status daex_verify_by(daex_context *ctx, const daex_system *system,
                           const daex_verify_options *options, daex_engine engine,
                           daex_verification **verification);

#endif
