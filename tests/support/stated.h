/* A model given as text, read and decoupled. */
#ifndef TESTS_SUPPORT_STATED_H
#define TESTS_SUPPORT_STATED_H

#include "support/support.h"

/* The series RLC circuit, on lines 1 to 7. */
#define RLC                                                                                        \
    "parameter R = 2\nvariable I, VL, VC, VR\ninput Vs\nequation I' = VL\nequation VC' = I\n"      \
    "equation VR = R*I\nequation VL + VC + VR = Vs\n"

/* Both are valid until the next call of either. */
const daex_system *stated_system(const char *text);
const daex_check_result *stated_check(const char *text);

const daex_named_range *range_named(const daex_named_range *ranges, int count, const char *name);

/* How many seeds to try: $DAEX_CASES, or the usual number. */
int seeded_cases(int usual);

#endif
