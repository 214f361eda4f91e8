/* Which equilibrium a nonlinear steady start takes, and what it says of it. */
#include "base/random.h"
#include "support/tables.h"

/* The first variable at t = 0. The warning must hold `warning`, or be absent if that is NULL. */
static double start_of(const char *equations, const char *warning)
{
    write_file("m.dae", formatted("%sstart steady\nhorizon 1e-12\nstep 1e-12\n", equations));
    const outcome run = run_daex("simulate m.dae -o m.csv");
    if (run.status != 0 || (!warning && strstr(run.err, "warning")))
        fail_msg("%s%s", equations, run.err);
    if (warning)
        assert_contains(run.err, warning);
    return strtod(strstr(read_file(scratch("m.csv")), "\n0,") + 3, NULL);
}

static double decades(daex_random *random, double low, double high)
{
    return pow(10, daex_random_between(random, low, high));
}

#define PENDULUM "variable p, w\nequation p' = w\nequation w' = 1 - 9.81*sin(p) - 0.1*w\n"

static void a_pendulum_hangs_near_its_guess(void **state)
{
    (void)state;
    const double angle = asin(1 / 9.81);
    assert_near(start_of(PENDULUM, NULL), angle, 1e-13);
    assert_near(start_of(PENDULUM "initial p in [4, 9]\n", NULL), 2 * M_PI + angle, 1e-13);
    assert_near(start_of(PENDULUM "initial p in [3, 3.2]\n", "unstable"), M_PI - angle, 1e-13);
    assert_near(start_of(PENDULUM "initial p in [3, 3.2]\n", "settles outside"), M_PI - angle,
                1e-13);
}

/* x' is a polynomial with five roots. From rest, x goes to the next root in the direction of x'. */
static void the_next_root_in_any_units(void **state)
{
    (void)state;
    daex_random random = {3};
    for (int k = 0; k < 40; k++) {
        const double unit = decades(&random, -12, 6), time = decades(&random, -9, 4);
        const char *product = "1";
        double root[5], rate = -1, next = INFINITY;
        for (int i = 0; i < 5; i++) {
            root[i] = daex_random_between(&random, -3, 3);
            rate *= -root[i];
            product = formatted("%s*(x/%.17g - (%.17g))", product, unit, root[i]);
        }
        for (int i = 0; i < 5; i++)
            if (root[i] * rate > 0 && fabs(root[i]) < fabs(next))
                next = root[i];
        const char *text = formatted("variable x\nequation x' = -%.17g*%s\n", unit / time, product);
        assert_near(start_of(text, NULL) / unit, next, 1e-9);
    }
}

/* Newton's method goes to the unstable equilibrium beside rest. */
static void a_small_push_tips_a_latch(void **state)
{
    (void)state;
    assert_near(start_of("variable x\nequation x' = x - x^3 + 1e-9\n", NULL), 1 + 5e-10, 1e-13);
    assert_near(start_of("variable x\nequation x' = x - x^3 - 1e-9\n", NULL), -1 - 5e-10, 1e-13);
    assert_near(start_of("variable x\nequation x' = x - x^3\n", "grows as exp(1 t)"), 0, 0);
}

static void a_load_of_constant_power_takes_the_high_voltage(void **state)
{
    (void)state;
    assert_near(start_of("variable v\nequation 1e-3*v' = (48 - v)/2 - 280/v\n", NULL), 28, 1e-12);
}

/* a + b stays as the guess has it. */
static void a_conserved_sum_is_kept(void **state)
{
    (void)state;
    assert_near(start_of("variable a, b\nequation a' = b - a^2\nequation b' = a^2 - b\n"
                         "initial a in [0, 12]\n",
                         NULL),
                2, 1e-9);
}

static void an_oscillator_has_only_an_unstable_one(void **state)
{
    (void)state;
    assert_near(start_of("variable x, v\nequation x' = v\nequation v' = 2*(1 - x^2)*v - x + 0.5\n",
                         "unstable"),
                0.5, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pendulum_hangs_near_its_guess),
        cmocka_unit_test(the_next_root_in_any_units),
        cmocka_unit_test(a_small_push_tips_a_latch),
        cmocka_unit_test(a_load_of_constant_power_takes_the_high_voltage),
        cmocka_unit_test(a_conserved_sum_is_kept),
        cmocka_unit_test(an_oscillator_has_only_an_unstable_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
