/* No pulse of a term is stepped over, however flat the term is around it. */
#include "base/random.h"
#include "support/tables.h"

static simulated run;

static double last_value(const char *text, int column)
{
    write_file("m.dae", text);
    simulate_into(&run, "m.dae");
    return run.value[run.rows - 1][column];
}

/* The values of these three are SciPy's, with a limit on its step. */
static void a_rectifier(void **state)
{
    (void)state;
    assert_near(
        last_value(
            "variable v\ninput u\nequation 1e-3*v' = 1e-12*(exp((u - v)/0.026) - 1) - v/1e3\n"
            "drive u = sin(0, 10, 50)\ninitial v = 0\nhorizon 1\n",
            1),
        9.213929, 1e-6);
}

static void a_clamp_that_only_the_peaks_reach(void **state)
{
    (void)state;
    assert_near(
        last_value("variable v\ninput u\nequation 1e-3*v' = (u - v - 324 + abs(u - v - 324))/2\n"
                   "drive u = sin(0, 325, 50)\ninitial v = 0\nhorizon 0.2\nstep 0.1\n",
                   1),
        0.85935888, 1e-6);
}

static void a_bump_in_the_road(void **state)
{
    (void)state;
    assert_near(last_value("variable x, y, w\nequation x' = 20\nequation y' = w\n"
                           "equation w' = -100*(y - 0.05*exp(-((x - 100)/0.3)^2)) - 0.1*w\n"
                           "initial x = 0, y = 0, w = 0\nhorizon 10\nstep 1\n",
                           2),
                -0.00270790925, 1e-7);
}

/* y is the area under a pulse in z, which a state or a ramp of the input sweeps. */
static void pulses_of_known_area(void **state)
{
    (void)state;
    const struct {
        const char *shape;
        double area;
        int cancels; /* the power of z whose terms cancel outside the pulse */
    } pulses[] = {
        {"exp(-z^2)", sqrt(M_PI), 0},
        {"exp(-z^8)", 2 * tgamma(1.125), 0},
        {"1/(1 + z^20)", M_PI / 10 / sin(M_PI / 20), 0},
        {"abs(z - 1) - 2*abs(z) + abs(z + 1)", 2, 1},
        {"1 - z^2 + abs(1 - z^2)", 8.0 / 3, 2},
        {"(z + abs(z))*(1 - z + abs(1 - z))", 2.0 / 3, 2},
        {"1/(1 + exp(-20*z)) - 1/(1 + exp(20 - 20*z))", 1, 0},
    };
    daex_random random = {5};
    for (int k = 0; k < 6 * DAEX_LENGTH(pulses); k++) {
        const double centre = daex_random_between(&random, 20, 180);
        const double width = pow(10, daex_random_between(&random, -1.5, 0));
        const char *text =
            formatted("variable x, y\ninput u\ndefine z = (%s - %.17g)/%.17g\nequation x' = 20\n"
                      "equation y' = %s\ndrive u = pwl(0, 0, 10, 200)\ninitial x = 0, y = "
                      "0\nhorizon 10\nstep 5\n",
                      k % 2 ? "x" : "u", centre, width, pulses[k / 6].shape);
        /* A step's error is not held below 1e-14 of what the cancelling terms could move y by. */
        const int power = pulses[k / 6].cancels;
        const double rounding = 1e-14 * pow(200 / width, power) * 10;
        const double area = pulses[k / 6].area * width / 20;
        assert_near(last_value(text, 2), area, 1e-5 * area + rounding);
    }
}

/* Each of ten turns adds the area of sin x above 0.999. */
static void a_cam_on_a_turning_shaft(void **state)
{
    (void)state;
    const double half = acos(0.999), area = 2 * (sin(half) - 0.999 * half);
    assert_near(last_value("variable x, y\nequation x' = 1\n"
                           "equation y' = (sin(x) - 0.999 + abs(sin(x) - 0.999))/2\n"
                           "initial x = 0, y = 0\nhorizon 63\nstep 63\n",
                           2) /
                    area,
                10, 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rectifier),
        cmocka_unit_test(a_clamp_that_only_the_peaks_reach),
        cmocka_unit_test(a_bump_in_the_road),
        cmocka_unit_test(pulses_of_known_area),
        cmocka_unit_test(a_cam_on_a_turning_shaft),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
