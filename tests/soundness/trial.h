/* Holds the product to a property on many seeded problems, and counts what comes of it. */
#ifndef TESTS_SOUNDNESS_TRIAL_H
#define TESTS_SOUNDNESS_TRIAL_H

#include "soundness/oracle.h"

/* One problem, its answers, and what the product has made of it so far. */
typedef struct trial {
    daex_listener listener;
    const char *name; /* of its files, without the extension */
    problem p;
    oracle o;
    daex_random random;

    wording how;
    problem_text text;
    daex_context *ctx;
    daex_model *model;
    daex_system *system;

    const char *warning; /* the first since the model was loaded, which excuses a wrong answer */
    const char *doubt;   /* why the trial is undecided */
    const char *fault;   /* its first silent wrong answer */
    bool moot;           /* the property does not apply to this problem */
} trial;

typedef struct property {
    const char *name;
    void (*test)(trial *t);
    demands wanted;
    int cases;        /* times $DAEX_TEST_EFFORT; $DAEX_SEED picks a single one */
    double undecided; /* the largest share that may be */
} property;

/* Prints a tally for each family. Fails if an answer is wrong or too many are undecided. */
void hold_to(property wanted);
/* The same as a cmocka test. $DAEX_PROPERTY, if it is set, names the only one that runs. */
struct CMUnitTest property_test(property *wanted);

/* Writes the problem in the wording t->how with these further lines, reads it and decouples it. */
bool trial_load(trial *t, const char *more);
/* Whether a call worked. A refusal is a doubt if it blames rounding or a limit, and else a fault.
 */
bool trial_ok(trial *t, daex_status status);
void trial_wrong(trial *t, const char *what);

/* The quantity of that name, or NOTHING. */
int trial_quantity(const trial *t, const char *name);
/* What rounding may leave of a quantity that is zero: a share of its nominal size, which is raised
 * as far as any quantity at the start exceeds its own. */
void trial_noise(const trial *t, double noise[QUANTITIES]);

/* ---- answers.c: each loads the model with `more`, and compares one command with the oracle ----
 */

void compare_structure(trial *t, const char *more);
void compare_check(trial *t, const char *more);
/* The unsafe sets also get the constraints `also`, which start with a comma. */
void compare_verify(trial *t, const char *more, const char *also);
/* For a problem with one start. */
void compare_simulate(trial *t, const char *more);

/* ---- written.c ---- */

void compare_convert(trial *t, const char *more);

#endif
