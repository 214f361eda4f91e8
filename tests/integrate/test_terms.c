/* Nonlinear terms: the condition, the Jacobian, the implicit form, and runs against closed forms.
 */
#include "integrate/vector_field.h"
#include "support/tables.h"

static simulated run;

static void simulate_text(const char *text)
{
    write_file("m.dae", text);
    simulate_into(&run, "m.dae");
}

static void jacobian_matches_differences(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *model = NULL;
    DAEX_AUTO(daex_vector_field) field = {0};
    assert_ok(daex_model_read(test_context(),
                              write_file("m.dae", "variable x, y, z\ninput u\n"
                                                  "define shared = x*y/(z + 2*u)\n"
                                                  "equation x' = -x + shared*abs(y - x) + x^y\n"
                                                  "equation y' = sqrt(x + z)*exp(-shared) - y^3\n"
                                                  "equation 2*z' = sin(x*z)*cos(y) - shared + y\n"),
                              NULL, &model));
    assert_ok(daex_vector_field_of_dae(test_context(), model->dae, &field));
    double x[] = {0.7, -1.3, 0.4}, above[3], below[3];
    field.e[0] = 0.9;
    assert_true(daex_vector_field_terms(&field, x));
    daex_vector_field_differentiate(&field, 5);
    for (int j = 0; j < 3; j++) {
        x[j] += 1e-6;
        daex_vector_field_evaluate(&field, x, above);
        x[j] -= 2e-6;
        daex_vector_field_evaluate(&field, x, below);
        x[j] += 1e-6;
        for (int i = 0; i < 3; i++)
            assert_near(daex_sparse_at(&field.jacobian, i, j),
                        5 * daex_sparse_at(&model->dae->E, i, j) - (above[i] - below[i]) / 2e-6,
                        1e-7);
    }
}

static void a_failed_condition_names_term_and_variable(void **state)
{
    (void)state;
    write_file("m.dae", "variable x, valve\nequation x' = -valve\nequation valve + valve^3 = x\n");
    assert_refused("info m.dae", "m.dae:3:", "valve^3 depends on valve");
    write_file("m.dae", "variable v, i, x\ninput u\nequation v' = i\nequation v = u\n"
                        "equation x' = i*x\n");
    assert_refused("info m.dae", "i*x depends on i", "u'");
    write_file("m.dae", "variable v, rate, x\nequation v' = rate\nequation v = sin(x)\n"
                        "equation x' = -x\n");
    assert_refused("info m.dae", "rate depends on the time derivative", "sin(x)");
}

/* x' = r x (1 - x / k), with a term in a constraint, in units that differ by 1e21. */
static void logistic_growth_in_any_units(void **state)
{
    (void)state;
    static const double units[][2] = {{1, 1}, {1e9, 1e-12}, {1e-5, 1e9}};
    for (int c = 0; c < DAEX_LENGTH(units); c++) {
        const double r = units[c][0], k = units[c][1];
        simulate_text(formatted("parameter r = %g, k = %g\nvariable x, crowd\n"
                                "equation x' = r*(x - crowd)\nequation crowd = x^2/k\n"
                                "initial x = k/100\nhorizon 10/r\nstep 0.1/r\n",
                                r, k));
        for (int i = 0; i < run.rows; i++) {
            const double x = 1 / (1 + 99 * exp(-r * run.value[i][0]));
            assert_near(run.value[i][1] / k, x, 1e-6);
            assert_near(run.value[i][2] / k, x * x, 1e-6);
        }
    }
}

/* y = 2 x + u is no state, but a function of one: y' = -2 y^2 while u is constant. */
static void an_algebraic_argument_and_a_jump(void **state)
{
    (void)state;
    simulate_text("variable x, y\ninput u\nequation x' = -y^2\nequation y = 2*x + u\n"
                  "drive u = pwl(0, 0, 1, 0, 1, 1)\ninitial x = 0.5\nhorizon 3\nstep 0.25\n");
    for (int i = 0; i < run.rows; i++) {
        const double t = run.value[i][0];
        assert_near(run.value[i][2], t < 1 ? 1 / (1 + 2 * t) : 1 / (0.75 + 2 * (t - 1)), 1e-6);
    }
}

static void index_two_with_drag(void **state)
{
    (void)state;
    simulate_text("variable z1, z2, m\nequation z1' = m - 3*z1*abs(z1)\nequation 2*z2' = -m\n"
                  "equation z1 = z2\ninitial z1 = 1\nhorizon 5\nstep 0.5\n");
    for (int i = 0; i < run.rows; i++) {
        const double z = 1 / (1 + run.value[i][0]);
        assert_near(run.value[i][2], z, 1e-6);
        assert_near(run.value[i][3], 2 * z * z, 1e-6);
    }
    assert_refused("decouple m.dae --implicit -o m.mat", "index 0 or 1", "index 2");
}

static void an_input_derivative_and_order_zero(void **state)
{
    (void)state;
    simulate_text("variable v, i\ninput u\nequation v' = i - v^2\nequation v = u\n"
                  "drive u = sin(0, 1, 1/(2*pi))\nhorizon 5\nstep 0.5\n");
    for (int i = 0; i < run.rows; i++) {
        const double t = run.value[i][0];
        assert_near(run.value[i][2], cos(t) + sin(t) * sin(t), 1e-9);
    }
}

static void a_start_from_rest(void **state)
{
    (void)state;
    simulate_text("variable x, y\ninput u\nequation x' = u\nequation y' = 1e-9*x^2\n"
                  "drive u = pwl(0, 0, 2, 4)\ninitial x = 0, y = 0\nhorizon 2\nstep 0.25\n");
    for (int i = 0; i < run.rows; i++)
        assert_near(1e9 * run.value[i][2], pow(run.value[i][0], 5) / 5, 1e-5);
}

static void steady_starts(void **state)
{
    (void)state;
    simulate_text("variable x\ninput u\nequation x' = u - x^3\ndrive u = 8\nstart steady\n"
                  "horizon 1\nstep 0.5\n");
    assert_near(run.value[0][1], 2, 1e-13);
    simulate_text("variable x\nequation x' = x - x^3\ninitial x in [-2, -0.5]\nstart steady\n"
                  "horizon 1\nstep 0.5\n");
    assert_near(run.value[0][1], -1, 1e-13);
    write_file("m.dae", "variable x\nequation x' = 1 + x^2\nstart steady\nhorizon 1\n");
    const outcome none = run_daex("simulate m.dae -o none.csv");
    assert_int_not_equal(none.status, 0);
    assert_contains(none.err, "no steady state");
}

static void a_run_that_cannot_go_on(void **state)
{
    (void)state;
    write_file("m.dae", "variable x\nequation x' = x^2\ninitial x = 1\nhorizon 2\n");
    assert_refused("simulate m.dae -o none.csv", "cannot be continued", "t = 0.9999");
    write_file("m.dae", "variable x, y\nequation x' = -1\nequation y' = sqrt(x)\n"
                        "initial x = 1, y = 0\nhorizon 2\nstep 0.3\n");
    assert_refused("simulate m.dae -o none.csv", "m.dae:3:", "sqrt(x) has no finite value");
    assert_null(read_file(scratch("none.csv")));
}

/* Both forms, solved from the files alone, must give the rates and values of the equations. */
static void saved_forms_give_the_model(void **state)
{
    (void)state;
    if (run_shell("/usr/bin/python3 -c 'import scipy'").status != 0)
        skip();
    write_file("m.dae", "variable x, y, z\ninput u\nequation x' + y' = -x*z + 2\n"
                        "equation z' = u - sin(x + y)/z\nequation x - 3*y = u + 1\n"
                        "output out = x + 5\n");
    assert_int_equal(run_daex("decouple m.dae --implicit -o implicit.mat").status, 0);
    assert_int_equal(run_daex("decouple m.dae -o explicit.mat").status, 0);
    const outcome checked =
        run_shell("/usr/bin/python3 '%s'", project_file("tests/integrate/check_forms.py"));
    assert_string_equal(checked.err, "");
    assert_int_equal(checked.status, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jacobian_matches_differences),
        cmocka_unit_test(a_failed_condition_names_term_and_variable),
        cmocka_unit_test(logistic_growth_in_any_units),
        cmocka_unit_test(an_algebraic_argument_and_a_jump),
        cmocka_unit_test(index_two_with_drag),
        cmocka_unit_test(an_input_derivative_and_order_zero),
        cmocka_unit_test(a_start_from_rest),
        cmocka_unit_test(steady_starts),
        cmocka_unit_test(a_run_that_cannot_go_on),
        cmocka_unit_test(saved_forms_give_the_model),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
