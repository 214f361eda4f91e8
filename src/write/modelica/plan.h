/* What goes into a Modelica model: the DAE itself, how its inputs are generated, and one start. */
#ifndef DAEX_WRITE_MODELICA_PLAN_H
#define DAEX_WRITE_MODELICA_PLAN_H

#include "write/print/job.h"
#include "write/print/notation.h"

typedef struct daex_modelica_plan {
    const daex_model *model;
    /* If the DAE needs a derivative that `assume` does not bound, or the model is bare, the
     * augmented system stays empty and every input is free. */
    daex_augmented augmented;
    double *start; /* over the augmented system's coordinates, or NULL */

    /* The names, as Modelica has them. */
    daex_names title, inputs, signals, variables, merged, outputs, unsafe;
    int *merged_index, *output_index; /* in the model */

    daex_notation plain;       /* variables, inputs, the constant, the terms: for the equations */
    daex_notation derivatives; /* der(x) */
    daex_notation symbols;     /* the model's, for the unsafe sets */
    daex_notation coordinates; /* the augmented system's, with each of xi as its start value */
} daex_modelica_plan;

void daex_modelica_plan_clear(daex_modelica_plan *plan);
daex_status daex_modelica_plan_build(daex_job *job, daex_modelica_plan *plan);

#endif
