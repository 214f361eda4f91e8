/* Gas transients: against finite volumes on another grid, and networks that run empty. */
#include "support/tables.h"

static simulated run;

#define GAS "T0 = 10\nRs = 530\ntH = 3600\n"

/* Four pipes of 100 km, each fed at 100 bar. The grid is the dual of daex's: pressures stand in the
 * middle of the cells and flows on their faces. Steps are of the symplectic Euler method. */
enum {
    PIPES = 4,
    CELLS = 100,
    ROWS = 37,
    STEPS_A_ROW = 400,
};

typedef struct line {
    double p[PIPES][CELLS], q[PIPES][CELLS + 1];
} line;

static const double sound_squared = 530 * 283.15, area = M_PI / 4, cell = 1e5 / CELLS, set = 1e7;

static double friction(void)
{
    return sound_squared / pow(2 * log10(1 / 1e-4) + 1.138, 2) / area;
}

static void step(line *l, double demand, double dt)
{
    for (int k = PIPES - 1; k >= 0; k--) {
        double *p = l->p[k], *q = l->q[k];
        for (int j = 0; j < CELLS; j++) {
            const double before = j ? p[j - 1] : set, gap = j ? cell : cell / 2;
            q[j] += dt * (area * (before - p[j]) / gap -
                          friction() * q[j] * fabs(q[j]) / (before + p[j]));
        }
        q[CELLS] = k + 1 < PIPES ? l->q[k + 1][0] : demand;
        for (int j = 0; j < CELLS; j++)
            p[j] += dt * sound_squared / (area * cell) * (q[j] - q[j + 1]);
    }
}

static void solve_line(double inflow[ROWS], double pressure[ROWS])
{
    static line l;
    for (int k = 0; k < PIPES; k++)
        for (int j = 0; j < CELLS; j++) {
            l.q[k][j] = 90;
            l.p[k][j] = sqrt(set * set - friction() / area * 90 * 90 * (j + 0.5) * cell);
        }
    for (int i = 0; i < ROWS; i++) {
        inflow[i] = l.q[0][0];
        pressure[i] = (3 * l.p[PIPES - 1][CELLS - 1] - l.p[PIPES - 1][CELLS - 2]) / 2e5;
        for (int k = 0; k < STEPS_A_ROW; k++)
            step(&l, i < 6 ? 90 : 80, 100.0 / STEPS_A_ROW);
    }
}

static void compressors_in_series_converge(void **state)
{
    (void)state;
    double inflow[ROWS], pressure[ROWS], before = INFINITY;
    solve_line(inflow, pressure);
    write_file("n.net", "P,1,2,100000,1,0,0.0001\nC,2,3\nP,3,4,100000,1,0,0.0001\nC,4,5\n"
                        "P,5,6,100000,1,0,0.0001\nC,6,7\nP,7,8,100000,1,0,0.0001\n");
    write_file("n.ini", GAS "cp = 100;100;100\nup = 100\nuq = 90|80\nut = 0|600\n");
    for (int segment = 20000; segment >= 2500; segment /= 2) {
        simulate_into(&run, formatted("n.net --step 100 --set segment=%d", segment));
        assert_int_equal(run.rows, ROWS);
        double error = 0;
        for (int i = 0; i < ROWS; i++) {
            error = fmax(error, fabs(run.value[i][1] - inflow[i]));
            assert_near(run.value[i][2] - pressure[i], 0, 0.03);
        }
        assert_true(error < 0.6 * before);
        before = error;
    }
    assert_true(before < 0.03);
}

/* The inflow less the demand ends up in the pipes, when a compressor raises its outlet too. */
static void a_compressor_makes_no_gas(void **state)
{
    (void)state;
    write_file("n.net", "P,1,2,20000,0.5,0,1e-4\nC,2,3\nP,3,4,20000,0.5,0,1e-4\n");
    write_file("n.ini", GAS "up = 50\nuq = 20\ncp = 70|72\nut = 0|100\nramp = 200\n");
    simulate_into(&run, "n.net --step 4 --columns inflow1,p2,p4");
    double gained = 0;
    for (int i = 1; i < run.rows; i++)
        gained += 2 * (run.value[i][1] + run.value[i - 1][1] - 40);
    const double *first = run.value[0], *last = run.value[run.rows - 1];
    const double rise = (last[2] - first[2]) / 2 + last[3] - first[3];
    assert_near(last[3] - first[3], 2, 0.05);
    assert_near(gained / (M_PI / 16 * 20000 * 1e5 / sound_squared * rise), 1, 1e-4);
}

/* The end of the pipe holds 6,540 kg, which the demand takes in 33 s; the inflow adds a few. */
static void a_pressure_that_falls_to_zero_ends_the_run(void **state)
{
    (void)state;
    write_file("n.net", "S,1,2\nP,2,3,10000,0.5,0,1e-4\n");
    write_file("n.ini", GAS "up = 10\nuq = 1|200\nut = 0|100\n");
    assert_refused("simulate n.net -o none.csv", "n.net:2:", "p3 has fallen to zero at t = 13");
    /* It would be back above zero by the next instant. */
    write_file("n.ini", GAS "up = 10\nuq = 1|200|1\nut = 0|100|140\n");
    assert_refused("simulate n.net --step 1800 -o none.csv", "p3 has fallen", "t = 13");
    write_file("n.ini", GAS "up = 10\nuq = 1\n");
    assert_int_not_equal(run_daex("simulate n.net --input supply1=-10 -o none.csv").status, 0);
    assert_null(read_file(scratch("none.csv")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(compressors_in_series_converge),
        cmocka_unit_test(a_compressor_makes_no_gas),
        cmocka_unit_test(a_pressure_that_falls_to_zero_ends_the_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
