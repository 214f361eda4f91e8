#include "support/runs.h"

const daex_method both_methods[2] = {DAEX_METHOD_EXPONENTIAL, DAEX_METHOD_SPARSE};

static daex_model *model;
static daex_system *loaded;
static daex_trajectory *last;

static daex_status simulate(const daex_system *system, const daex_simulate_options *options)
{
    daex_trajectory_free(last);
    test_notes();
    return daex_simulate(test_context(), system, options, &last);
}

const daex_system *load_path(const char *path)
{
    daex_system_free(loaded);
    daex_model_free(model);
    loaded = NULL;
    model = NULL;
    assert_ok(daex_model_read(test_context(), path, NULL, &model));
    assert_ok(daex_decouple(test_context(), model, NULL, &loaded));
    return loaded;
}

const daex_system *load_text(const char *text)
{
    return load_path(write_file("model.dae", text));
}

const daex_trajectory *run_system(const daex_system *system, daex_simulate_options options)
{
    assert_ok(simulate(system, &options));
    assert_true(options.method == DAEX_METHOD_AUTO || last->method == options.method);
    return last;
}

const daex_trajectory *run_text(const char *text, daex_simulate_options options)
{
    return run_system(load_text(text), options);
}

const daex_message *refusal(const char *text, daex_simulate_options options, daex_status status)
{
    assert_int_equal(simulate(load_text(text), &options), status);
    assert_null(last);
    return test_error();
}

double value_at(const daex_trajectory *trajectory, int row, const char *name)
{
    require(row < trajectory->rows);
    for (int i = 0; i < trajectory->columns; i++)
        if (strcmp(trajectory->names[i], name) == 0)
            return trajectory->values[(size_t)row * trajectory->columns + i];
    fail_msg("no column %s", name);
    return NAN;
}

void assert_curve(const daex_trajectory *trajectory, const char *name, double (*exact)(double),
                  double share)
{
    double size = 0;
    for (int row = 0; row < trajectory->rows; row++)
        size = fmax(size, fabs(exact(trajectory->time[row])));
    for (int row = 0; row < trajectory->rows; row++) {
        const double t = trajectory->time[row], value = value_at(trajectory, row, name);
        if (!(fabs(value - exact(t)) <= share * size))
            fail_msg("%s is %.15g at t = %g, not %.15g (method %d)", name, value, t, exact(t),
                     trajectory->method);
    }
}
