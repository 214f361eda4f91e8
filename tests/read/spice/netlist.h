/* Reading a netlist from a string, and solving it at one frequency. */
#ifndef TESTS_READ_SPICE_NETLIST_H
#define TESTS_READ_SPICE_NETLIST_H

#include "support/support.h"

#include <complex.h>

/* The text gets a title line. `setting` is NAME=VALUE, or NULL. */
daex_status try_netlist(const char *text, const char *setting, daex_model **model);
/* The caller frees the model. */
daex_model *read_netlist(const char *text);
/* The transfer function from the first input to a variable or an output, by dense elimination. */
double complex response(const daex_model *model, const char *name, double complex s);
/* The bound of the row that holds this symbol alone, such as "V1'"; NaN if there is none. */
daex_bound bound_on(const daex_model *model, const daex_constraints *set, const char *symbol);

#endif
