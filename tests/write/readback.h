/* Generated files read back, sharing no code with the writers. */
#ifndef TESTS_WRITE_READBACK_H
#define TESTS_WRITE_READBACK_H

#include "support/support.h"

/* A SpaceEx file. Row i of `flow` and of `value` belongs to param i, and their columns are the
 * params and then the constant. A state or a free input is its own value. */
typedef struct xml_model {
    daex_names params;
    const char **flow_text, **equality_text; /* for each param, or NULL */
    bool *controlled;
    const char *bounds; /* the rest of the invariant */
    daex_sparse flow, value;
    char *flows, *invariant;
} xml_model;

void xml_model_clear(xml_model *xml);
void read_xml(const char *name, xml_model *xml);
/* Fills flow and value, and fails on anything but plain linear sums. */
void read_sums(xml_model *xml);
int param_of(const xml_model *xml, const char *name);

/* The value of an expression, or 0 or 1 for comparisons joined by &, `and` and |. `values` is a
 * list such as "x=1 der(x)=2". */
double evaluate(const char *expression, const char *values);

/* The text between the first `before` and the next `after`. */
const char *between(const char *text, const char *before, const char *after);
/* A key of a cfg file, without its quotes. */
const char *cfg_value(const char *name, const char *key);

/* The unit that a cfg file's comment gives a variable: it is *shift + the result * NAME_scaled.
 * That is 1, with no shift, for a variable that keeps its name. */
double stated_scale(const char *cfg, const char *name, double *shift);

/* Writes m.dae, and converts it with these arguments. */
outcome try_convert(const char *model, const char *arguments);
/* The same, which must succeed. */
outcome convert(const char *model, const char *arguments);
daex_model *read_model(const char *path);
void need_program(const char *name);

/* A series circuit without its `assume`: I' = Vs - VC - 2 I and VC' = I. */
#define RLC                                                                                        \
    "variable I, VL, VC, VR\ninput Vs\nequation I' = VL\nequation VC' = I\nequation VR = 2*I\n"    \
    "equation VL + VC + VR = Vs\noutput drop = VL + VR + 1\n"                                      \
    "initial I in [0, 0.1], VC in [0.9, 1.1]\nhorizon 10\nstep 0.01\n"
#define FREE_RLC RLC "assume Vs in [-1, 2]\n"
#define GENERATED_RLC RLC "assume Vs' = -2*Vs\ninitial Vs in [0.8, 1]\n"

/* 100 t on a stiff mount, shaken by up to 1 MN. It gets to p = 0.00569. */
#define HEAVY                                                                                      \
    "variable p, q\ninput f\nequation p' = q\nequation 1e5*q' = f - 1e9*p - 2e6*q\n"               \
    "assume f in [-1e6, 1e6]\ninitial p = 0, q = 0\nhorizon 0.25\n"

/* An RC low-pass, which cannot leave its input's range. */
#define SLEW                                                                                       \
    "variable v\ninput u\nequation v' = u - v\nassume u in [-1, 1], u' in [-1, 1]\n"               \
    "initial v = 0, u = 0\nhorizon 10\n"

/* A capacitor between a source and a resistor: v' = u' - v, and the source's current is -v. */
#define COUPLED                                                                                    \
    "variable s, v, i\ninput u\nequation s = u\nequation v' - s' = -v\nequation i = -v\n"          \
    "horizon 4\nstep 0.01\n"

/* With y = x - z: x' = -y^2 - sin(x) + u and z' = x/(1 + z^2) - z^1.5 + exp(-x). */
#define NONLINEAR_MODEL                                                                            \
    "variable x, z, y\ninput u\nequation x' = -(x - z)^2 - sin(x) + u\n"                           \
    "equation 2*z' = 2*x/(1 + z^2) - 2*z^1.5 + 2*exp(-x)\nequation y = x - z\n"                    \
    "assume u in [0, 0.01]\ninitial x in [0.5, 0.51], z in [1, 1.01]\nhorizon 0.4\nstep 0.02\n"
#define NONLINEAR_X(x, z, u) (-((x) - (z)) * ((x) - (z)) - sin(x) + (u))
#define NONLINEAR_Z(x, z) ((x) / (1 + (z) * (z)) - pow(z, 1.5) + exp(-(x)))

#endif
