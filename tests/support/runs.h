/* Simulations for the tests. What these return lives until the next simulation. */
#ifndef TESTS_SUPPORT_RUNS_H
#define TESTS_SUPPORT_RUNS_H

#include "support/support.h"

#define LIST(...) ((const char *const[]){__VA_ARGS__})
#define INITIAL(...) .initial = LIST(__VA_ARGS__), .initial_count = DAEX_LENGTH(LIST(__VA_ARGS__))
#define INPUTS(...) .inputs = LIST(__VA_ARGS__), .input_count = DAEX_LENGTH(LIST(__VA_ARGS__))
#define COLUMNS(...) .columns = LIST(__VA_ARGS__), .column_count = DAEX_LENGTH(LIST(__VA_ARGS__))
#define OPTIONS(...) ((daex_simulate_options){__VA_ARGS__})

extern const daex_method both_methods[2];

/* The system of a model file, or of the text of one. */
const daex_system *load_path(const char *path);
const daex_system *load_text(const char *text);

/* These fail the test unless the simulation works, or unless it fails with that status. */
const daex_trajectory *run_system(const daex_system *system, daex_simulate_options options);
const daex_trajectory *run_text(const char *text, daex_simulate_options options);
const daex_message *refusal(const char *text, daex_simulate_options options, daex_status status);

double value_at(const daex_trajectory *trajectory, int row, const char *name);
/* At every row, to a share of the curve's largest value. */
void assert_curve(const daex_trajectory *trajectory, const char *name, double (*exact)(double),
                  double share);

#endif
