/* The error control of nonlinear runs holds where the equations at the start mislead it. */
#include "base/random.h"
#include "support/tables.h"

static simulated run;

static void simulate_text(const char *text)
{
    write_file("m.dae", text);
    simulate_into(&run, "m.dae");
}

/* The Jacobian at the start is exactly 1 / horizon. The value is SciPy's. */
static void a_growth_rate_of_one_over_the_horizon(void **state)
{
    (void)state;
    simulate_text("variable x\ninput u\nequation 3*x' = 0.3*x - x^3 + u\ndrive u = sin(1, 1, 0.5)\n"
                  "initial x = 0\nhorizon 10\nstep 0.01\n");
    assert_near(run.value[993][1], 0.994901, 1e-6);
}

static double decades(daex_random *random, double low, double high)
{
    return pow(10, daex_random_between(random, low, high));
}

/* Only drag holds the speed, m v' = F - c v |v|, so v = V tanh(t / tau). Without it, v would be
 * up to 1e12 times as large by the horizon. */
static void only_a_term_holds_the_size(void **state)
{
    (void)state;
    daex_random random = {11};
    for (int k = 0; k < 30; k++) {
        const double mass = decades(&random, -9, 4), force = decades(&random, -9, 6);
        const double speed = decades(&random, -6, 3), tau = mass * speed / force;
        const double horizon = tau * decades(&random, 0, 12);
        simulate_text(
            formatted("variable v, x\nequation %.17g*v' = %.17g*(1 - v*abs(v)/%.17g)\n"
                      "equation x' = v\ninitial v = 0, x = 0\nhorizon %.17g\nstep %.17g\n",
                      mass, force, speed * speed, horizon, horizon / 20));
        for (int i = 1; i < run.rows; i++) {
            const double s = run.value[i][0] / tau;
            assert_near(run.value[i][1] / speed, tanh(s), 1e-7);
            assert_near(run.value[i][2] / (speed * tau * (s + log1p(exp(-2 * s)) - M_LN2)), 1,
                        1e-6);
        }
    }
}

/* y = 1e-30 tanh(50 t), beside an x of size 1 that would allow long steps. */
static void a_tiny_state_beside_a_large_one(void **state)
{
    (void)state;
    simulate_text("variable x, y\nequation x' = 0\nequation y' = 50e-30*x^2 - 50e30*y^2\n"
                  "initial x = 1, y = 0\nhorizon 1\nstep 0.01\n");
    for (int i = 0; i < run.rows; i++)
        assert_near(run.value[i][2] * 1e30, tanh(50 * run.value[i][0]), 1e-7);
}

/* The difference of two states that are equal but for rounding is noise, and cannot be followed to
 * a share of its own size. */
static void a_state_that_is_only_noise(void **state)
{
    (void)state;
    simulate_text("variable a, b, gap\nequation a' = 1 - a^2\nequation 0.1*b' = 0.3 - b^2/30\n"
                  "equation gap' = 3*a - b\ninitial a = 0, b = 0, gap = 0\nhorizon 5\nstep 0.5\n");
    for (int i = 0; i < run.rows; i++) {
        assert_near(run.value[i][1], tanh(run.value[i][0]), 1e-7);
        assert_near(run.value[i][3], 0, 1e-12);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_growth_rate_of_one_over_the_horizon),
        cmocka_unit_test(only_a_term_holds_the_size),
        cmocka_unit_test(a_tiny_state_beside_a_large_one),
        cmocka_unit_test(a_state_that_is_only_noise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
