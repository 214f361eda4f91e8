/* What goes into a Modelica model: the DAE itself, how its inputs are generated, and one start. */
#ifndef DAEX_WRITE_TARGETS_MODELICA_PLAN_H
#define DAEX_WRITE_TARGETS_MODELICA_PLAN_H

#include "write/targets/formula.h"

typedef struct daex_modelica_plan {
    const daex_model *model;
    /* If the DAE needs a derivative that `assume` does not bound, or the model is bare, the space
     * stays empty and every input is free. */
    daex_augmented augmented;
    double *start; /* over the space's coordinates, or NULL */

    daex_names title, inputs, signals, variables, merged, outputs,
        unsafe;                       /* as Modelica has them */
    int *merged_index, *output_index; /* in the model */

    daex_notation plain;       /* variables, inputs, the constant, the terms: for the equations */
    daex_notation derivatives; /* der(x) */
    daex_notation symbols;     /* the model's, for the unsafe sets */
    daex_notation coordinates; /* the space's, with each of xi as its start value */
} daex_modelica_plan;

void daex_modelica_plan_clear(daex_modelica_plan *plan);
daex_status daex_modelica_plan_build(const daex_job *job, const daex_system *system,
                                     daex_algebraic algebraic, daex_notes *notes,
                                     daex_modelica_plan *plan);

#endif
