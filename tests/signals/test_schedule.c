/* Many pulses share their signals. Each input must still be its own waveform. */
#include "base/text.h"
#include "support/runs.h"

enum {
    PULSES = 48
};

typedef struct pulse {
    double first, second, delay;
    int cycles;
    bool ramped;
} pulse;

static const double EDGE = 0.125, WIDTH = 0.25, STARTUP = 2;

static pulse pulse_of(int k)
{
    static const double levels[][2] = {{0, 1.8}, {5, -3}, {1e6, 1e-9}, {-1e-9, 1e6}, {2, 2}};
    return (pulse){(k + 1) * levels[k % 5][0], (k + 1) * levels[k % 5][1], 0.25 * (k % 2),
                   k % 3 ? 0 : 2, k % 7 == 0};
}

/* The period is 1. */
static double value_of(pulse p, double t)
{
    const double since = t - p.delay, phase = since - floor(since);
    const double rise = fmin(fmin(phase, 2 * EDGE + WIDTH - phase) / EDGE, 1);
    const double share = since < 0 || (p.cycles && since >= p.cycles) ? 0 : fmax(0, rise);
    return (p.first * (1 - share) + p.second * share) * (p.ramped ? fmin(1, t / STARTUP) : 1);
}

/* Simpson's rule is exact between the corners, which are among the instants. */
static double integral_of(pulse p, double from, double to)
{
    return (to - from) * (value_of(p, from) + 4 * value_of(p, (from + to) / 2) + value_of(p, to)) /
           6;
}

static void each_of_many_pulses_keeps_its_levels_and_its_timing(void **state)
{
    (void)state;
    DAEX_AUTO(daex_text) text = {0};
    for (int k = 0; k < PULSES; k++) {
        const pulse p = pulse_of(k);
        daex_text_addf(&text,
                       "input u%d\nvariable x%d, y%d\nequation x%d' = u%d\nequation y%d = u%d\n", k,
                       k, k, k, k, k, k);
        daex_text_addf(&text, "drive u%d = pulse(%.17g, %.17g, %g, %g, %g, %g, 1%s)%s\n", k,
                       p.first, p.second, p.delay, EDGE, EDGE, WIDTH, p.cycles ? ", 2" : "",
                       p.ramped ? " startup 2" : "");
    }
    const daex_system *system = load_text(daex_text_string(&text));
    for (int m = 0; m < 2; m++) {
        const double step = EDGE / 2;
        const daex_trajectory *run =
            run_system(system, OPTIONS(.horizon = 64 * step, .step = step, .all = true,
                                       .method = both_methods[m]));
        for (int k = 0; k < PULSES; k++) {
            const pulse p = pulse_of(k);
            double integral = 0;
            for (int row = 1; row <= 64; row++) {
                const double t = row * step, level = value_of(p, t);
                const double size = fmax(fabs(p.first), fabs(p.second));
                const bool resting = !p.ramped && level == value_of(p, t - step);
                integral += integral_of(p, t - step, t);
                assert_near(value_at(run, row, formatted("y%d", k)), level,
                            1e-12 * (resting ? fabs(level) : size));
                assert_near(value_at(run, row, formatted("x%d", k)), integral, 1e-9 * size);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_of_many_pulses_keeps_its_levels_and_its_timing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
