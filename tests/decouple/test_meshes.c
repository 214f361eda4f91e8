/* Meshes with a source at every node, or with a mass matrix that is not diagonal. Each is excited
 * in the shape of one sine mode, so its solution is that shape times the solution of a scalar DAE.
 */
#include "decouple/bordered.h"
#include "decouple/system.h"
#include "linalg/kernel.h"
#include "support/runs.h"

#include <stdio.h>

enum {
    SIDE = 48,      /* nodes along a grid of resistors */
    FLOW_SIDE = 30, /* and along a mesh of elements */
};
static const double OHMS = 2, FARADS = 1e-12, SERIES = 500, AMPERES = 1e-3, RAMP = 1e-9;

/* An eigenvector of every symmetric stencil, with zero on the boundary. */
static double shape(int side, int i, int j)
{
    return sin(M_PI * i / (side + 1)) * sin(M_PI * j / (side + 1));
}

typedef enum storage {
    NO_CAPACITORS,
    AT_THE_NODES,
    BEHIND_RESISTORS,
} storage;

/* Each node draws a constant load. With `ramps`, that doubles over the time RAMP. */
static const daex_system *load_grid(storage kind, bool ramps)
{
    FILE *file = fopen(scratch("grid.cir"), "w");
    require(file);
    fputs("* grid\n", file);
    for (int i = 1; i <= SIDE; i++)
        for (int j = 1; j <= SIDE; j++) {
            const int k = i * 100 + j, edges = (i == 1) + (j == 1);
            const double load = AMPERES * shape(SIDE, i, j);
            fprintf(file, "Ra%d %d %d %g\n", k, k, i < SIDE ? k + 100 : 0, OHMS);
            fprintf(file, "Rb%d %d %d %g\n", k, k, j < SIDE ? k + 1 : 0, OHMS);
            if (edges)
                fprintf(file, "Rc%d %d 0 %g\n", k, k, OHMS / edges);
            if (kind == AT_THE_NODES)
                fprintf(file, "C%d %d 0 %g\n", k, k, FARADS);
            if (kind == BEHIND_RESISTORS)
                fprintf(file, "Rd%d %d z%d %g\nC%d z%d 0 %g\n", k, k, k, SERIES, k, k, FARADS);
            fprintf(file, "I%d 0 %d %.17g\n", k, k, load);
            if (ramps)
                fprintf(file, "Ip%d 0 %d PULSE(0 %.17g %g %g 1 1)\n", k, k, load, RAMP, RAMP);
        }
    fprintf(file, ".tran 50p 3n\n.print tran v(1020)\n");
    fclose(file);
    return load_path(scratch("grid.cir"));
}

static double grid_conductance(void)
{
    return 4 * (1 - cos(M_PI / (SIDE + 1))) / OHMS;
}

/* The response of 1 / (1 + tau s) to the two loads, in units of one. */
static double lagged(double t, double tau)
{
    double sum = 1;
    for (int k = 1; k <= 2; k++) {
        const double past = fmax(0, t - k * RAMP);
        sum += (k == 1 ? 1 : -1) * (past + (tau > 0 ? tau * expm1(-past / tau) : 0)) / RAMP;
    }
    return sum;
}

static double resting_voltage(double t)
{
    (void)t;
    return AMPERES * shape(SIDE, 10, 20) / grid_conductance();
}

static double resistive_voltage(double t)
{
    return resting_voltage(t) * lagged(t, 0);
}

static double filtered_voltage(double t)
{
    return resting_voltage(t) * lagged(t, FARADS / grid_conductance());
}

/* The node lies on a divider between the open-circuit voltage and that of its capacitor. */
static double divided_voltage(double t)
{
    const double inner = 1 / grid_conductance(), total = inner + SERIES;
    return resting_voltage(t) * (SERIES * lagged(t, 0) + inner * lagged(t, total * FARADS)) / total;
}

static void assert_grid(const daex_system *system, double (*voltage)(double))
{
    assert_curve(run_system(system, OPTIONS(COLUMNS("v_1020"))), "v_1020", voltage, 1e-8);
}

static void a_grid_of_resistors_keeps_F_as_factors(void **state)
{
    (void)state;
    const daex_system *system = load_grid(NO_CAPACITORS, true);
    assert_true(daex_feedthrough_is_factored(system->decoupled));
    assert_int_equal(daex_system_summary(system)->index, 1);
    assert_int_equal(daex_system_summary(system)->order, 0);
    assert_grid(system, resistive_voltage);
    assert_curve(run_system(system, OPTIONS(.all = true)), "v_1020", resistive_voltage, 1e-8);
}

static void constant_loads_hold_the_operating_point(void **state)
{
    (void)state;
    for (storage kind = NO_CAPACITORS; kind <= BEHIND_RESISTORS; kind++)
        assert_grid(load_grid(kind, false), resting_voltage);
}

static void capacitors_follow_ramping_loads(void **state)
{
    (void)state;
    assert_grid(load_grid(AT_THE_NODES, true), filtered_voltage);
    const daex_system *system = load_grid(BEHIND_RESISTORS, true);
    assert_true(daex_feedthrough_is_factored(system->decoupled));
    assert_grid(system, divided_voltage);
}

/* The constant loads jump by a millionth, while the others ramp. The divider passes a part at once.
 */
static const double JUMP = 1e-6, JUMP_TIME = 1.49e-9;

static double jumping_voltage(double t)
{
    const double inner = 1 / grid_conductance(), total = inner + SERIES;
    const double rise = 1 - inner / total * exp((JUMP_TIME - t) / (total * FARADS));
    return divided_voltage(t) + (t > JUMP_TIME ? JUMP * rise * resting_voltage(t) : 0);
}

static void a_small_jump_is_not_taken_for_rounding(void **state)
{
    (void)state;
    load_grid(BEHIND_RESISTORS, true);
    DAEX_AUTO(daex_text) text = {0};
    daex_text_addf(&text, "load \"%s\"\n", scratch("grid.cir"));
    for (int i = 1; i <= SIDE; i++)
        for (int j = 1; j <= SIDE; j++) {
            const double load = AMPERES * shape(SIDE, i, j);
            daex_text_addf(&text, "drive I%d = pulse(%.17g, %.17g, %g)\n", i * 100 + j, load,
                           load * (1 + JUMP), JUMP_TIME);
        }
    assert_grid(load_text(daex_text_string(&text)), jumping_voltage);
}

/* Bilinear elements. With the mass matrix M and the stiffness K, the fields a, b and p obey
 *
 *     M a' = -K a + M p,     M b' = -2 K b - M p,     M (a - b) = w.
 *
 * w is sin t times M times the shape: one input, or one for each node. */
static double mass(int offset)
{
    return offset ? 1.0 / 6 : 4.0 / 6;
}

static double stiffness(int offset)
{
    return offset ? -20 : 40;
}

static double mode_of(double (*stencil)(int))
{
    return stencil(0) + 2 * stencil(1) * cos(M_PI / (FLOW_SIDE + 1));
}

/* Prints a row of (of_mass M + of_stiffness K) times a field. */
static void print_row(FILE *file, int i, int j, double of_mass, double of_stiffness, char field,
                      const char *primes)
{
    for (int k = 0; k < 9; k++) {
        const int di = k / 3 - 1, dj = k % 3 - 1;
        if ((i + di) % (FLOW_SIDE + 1) && (j + dj) % (FLOW_SIDE + 1))
            fprintf(file, " + (%.17g)*%c%d%s",
                    of_mass * mass(di) * mass(dj) +
                        of_stiffness * (stiffness(di) * mass(dj) + mass(di) * stiffness(dj)),
                    field, (i + di) * 100 + j + dj, primes);
    }
}

static void print_node(FILE *file, int i, int j, bool many)
{
    for (int field = 0; field < 2; field++) {
        fputs("equation 0", file);
        print_row(file, i, j, 1, 0, "ab"[field], "'");
        fputs(" = 0", file);
        print_row(file, i, j, 0, -1 - field, "ab"[field], "");
        print_row(file, i, j, 1 - 2 * field, 0, 'p', "");
        fputs("\n", file);
    }
    fputs("equation 0", file);
    print_row(file, i, j, 1, 0, 'a', "");
    print_row(file, i, j, -1, 0, 'b', "");
    fprintf(file, " = %.17g*w%d\n", mode_of(mass) * mode_of(mass) * shape(FLOW_SIDE, i, j),
            many ? i * 100 + j : 101);
}

static const daex_system *load_flow(bool many)
{
    FILE *file = fopen(scratch("flow.dae"), "w");
    require(file);
    for (int i = 1; i <= FLOW_SIDE; i++)
        for (int j = 1; j <= FLOW_SIDE; j++) {
            const int k = i * 100 + j;
            fprintf(file, "variable a%d, b%d, p%d\n", k, k, k);
            if (many || k == 101)
                fprintf(file, "input w%d\ndrive w%d = sin(0, 1, %.17g)\n", k, k, 0.5 / M_PI);
        }
    for (int i = 1; i <= FLOW_SIDE; i++)
        for (int j = 1; j <= FLOW_SIDE; j++)
            print_node(file, i, j, many);
    fclose(file);
    return load_path(scratch("flow.dae"));
}

/* In the mode, a - b = sin t, and s = a + b obeys s' = r (sin t - 3 s) / 2, with r = K / M. */
static double flow_rate(void)
{
    return 2 * mode_of(stiffness) / mode_of(mass);
}

static double field_a(double t)
{
    const double r = flow_rate(), d = 1.5 * r;
    const double s = r / 2 * (d * sin(t) - cos(t) + exp(-d * t)) / (1 + d * d);
    return shape(FLOW_SIDE, 5, 9) * (s + sin(t)) / 2;
}

/* p = a' + r a */
static double field_p(double t)
{
    return shape(FLOW_SIDE, 5, 9) * (cos(t) / 2 + flow_rate() * sin(t)) -
           flow_rate() * field_a(t) / 2;
}

static void hidden_constraints_behind_a_mass_matrix_stay_implicit(void **state)
{
    (void)state;
    for (int many = 0; many < 2; many++) {
        const daex_system *system = load_flow(many);
        const daex_summary *summary = daex_system_summary(system);
        for (int side = 0; side < 2; side++)
            assert_non_null(system->decoupled->factors->shuffle[side].rate_of);
        assert_int_equal(daex_feedthrough_is_factored(system->decoupled), many);
        assert_int_equal(summary->index, 2);
        assert_int_equal(summary->order, FLOW_SIDE * FLOW_SIDE);
        assert_int_equal(summary->decisions[1].rank, 2 * FLOW_SIDE * FLOW_SIDE);
        assert_int_equal(summary->input_derivatives[0], 1);
        const daex_trajectory *run =
            run_system(system, OPTIONS(.horizon = 2, .step = 0.1, COLUMNS("a509", "p509")));
        assert_curve(run, "a509", field_a, 1e-8);
        assert_curve(run, "p509", field_p, 1e-7);
    }
}

/* At t = 0, only F1 w' is left of p. F0 w is half of w in a, whose row is formed only if wanted. */
static void F_is_the_same_by_rows_and_by_columns(void **state)
{
    (void)state;
    const daex_system *system = load_flow(true);
    const int p = daex_symbol_find(&system->model->symbols, "p509", 4);
    bool wanted[3 * FLOW_SIDE * FLOW_SIDE] = {0};
    double ones[FLOW_SIDE * FLOW_SIDE + 1];
    for (int k = 0; k < DAEX_LENGTH(ones); k++)
        ones[k] = 1;
    wanted[p] = true;
    for (int all = 0; all < 2; all++) {
        DAEX_AUTO(daex_feedthrough) f = {0};
        assert_ok(
            daex_feedthrough_find(test_context(), system->decoupled, all ? NULL : wanted, &f));
        assert_near((double)daex_row_dot(&f.F[1], p, ones, NULL), field_p(0), 1e-12);
        assert_near((double)daex_row_dot(&f.F[0], p - 2, ones, NULL),
                    all ? shape(FLOW_SIDE, 5, 9) / 2 : 0, 1e-12);
    }
}

static void implicit_constraints_are_formed_on_demand(void **state)
{
    (void)state;
    const daex_system *system = load_flow(false);
    const int nodes = FLOW_SIDE * FLOW_SIDE;
    DAEX_AUTO(daex_dae_constraints) constraints = {0};
    assert_ok(daex_decoupled_constraints(test_context(), system->decoupled, &constraints));
    assert_int_equal(constraints.rows.rows, 2 * nodes);
    assert_int_equal(constraints.stage[nodes], 1);
    double point[3 * FLOW_SIDE * FLOW_SIDE + 4] = {0}; /* at t = 1, with (w, 1, w', 0) */
    for (int k = 0; k < nodes; k++) {
        const double size = shape(FLOW_SIDE, k / FLOW_SIDE + 1, k % FLOW_SIDE + 1);
        double *x = point + 3 * (size_t)k;
        x[0] = size * field_a(1) / shape(FLOW_SIDE, 5, 9);
        x[1] = x[0] - size * sin(1);
        x[2] = size * field_p(1) / shape(FLOW_SIDE, 5, 9);
    }
    memcpy(point + 3 * (size_t)nodes, (double[]){sin(1), 1, cos(1)}, 3 * sizeof *point);
    for (int i = 0; i < constraints.rows.rows; i++) {
        double terms;
        const double sum = (double)daex_row_dot(&constraints.rows, i, point, &terms);
        assert_near(sum / terms, 0, 1e-10);
    }
}

/* The shape is an eigenvector, in both models. Only the grid has a diagonal E. */
static void the_explicit_form_has_the_rate_of_the_mode(void **state)
{
    (void)state;
    for (int flow = 0; flow < 2; flow++) {
        const daex_system *system = flow ? load_flow(false) : load_grid(AT_THE_NODES, false);
        const daex_decoupled *decoupled = system->decoupled;
        const double rate = flow ? 1.5 * flow_rate() : grid_conductance() / FARADS;
        DAEX_AUTO(daex_explicit) form = {0};
        assert_ok(daex_explicit_build(test_context(), decoupled, 0, &form));
        double xi[SIDE * SIDE];
        for (int k = 0; k < form.Ap.rows; k++) {
            const char *name =
                daex_names_at(&system->model->symbols.variables, decoupled->state[k].variable);
            const int node = (int)strtol(name + strcspn(name, "123456789"), NULL, 10);
            xi[k] = shape(flow ? FLOW_SIDE : SIDE, node / 100, node % 100);
        }
        for (int k = 0; k < form.Ap.rows; k++)
            assert_near((double)daex_row_dot(&form.Ap, k, xi, NULL) / rate, -xi[k], 1e-10);
    }
}

/* The factors must not vouch for a mesh that floats, though rounding leaves them a last pivot. */
static void a_floating_mesh_is_singular(void **state)
{
    (void)state;
    daex_context *ctx = test_context();
    for (int grounded = 0; grounded < 2; grounded++) {
        DAEX_AUTO(daex_triplets) stamps = {0};
        DAEX_AUTO(daex_sparse) m = {0};
        DAEX_AUTO(daex_kernel) kernel = {0};
        daex_random random = {1};
        for (int k = 0; k < 2 * SIDE * SIDE; k++) {
            const int from = k / 2, to = (from + (k % 2 ? SIDE : 1)) % (SIDE * SIDE);
            const double g = daex_random_between(&random, 0.5, 1.5);
            for (int corner = 0; corner < 4; corner++)
                assert_ok(daex_triplets_add(ctx, &stamps, corner / 2 ? to : from,
                                            corner % 2 ? to : from, corner % 3 ? -g : g));
        }
        assert_ok(daex_triplets_add(ctx, &stamps, 0, 0, grounded));
        assert_ok(daex_sparse_from_triplets(ctx, &stamps, SIDE * SIDE, SIDE * SIDE, &m));
        assert_ok(daex_kernel_find(ctx, &m, 0, &kernel));
        assert_true(kernel.clear);
        assert_int_equal(kernel.rank, SIDE * SIDE - 1 + grounded);
    }
}

static void a_product_past_the_limit_is_refused_before_it_is_formed(void **state)
{
    (void)state;
    daex_context *ctx = test_context();
    DAEX_AUTO(daex_sparse) column = {.cols = 1}, row = {0}, product = {0};
    for (int i = 0; i < 16000; i++)
        assert_ok(daex_sparse_add_unit_row(ctx, &column, 0));
    assert_ok(daex_sparse_transpose(ctx, &column, &row));
    assert_int_equal(daex_sparse_product(ctx, &column, &row, &product), DAEX_LIMIT);
    assert_int_equal(product.entries, 0);
}

/* A membrane M q'' = -K q + G^T (l - 3) + M shape, whose ties G q = 0 join nodes to their mirror
 * images. The mode obeys them, so l = 3. At index 3 the constraints are formed, and they fade into
 * noise across the mesh. */
static const daex_system *load_membrane(int *ties)
{
    FILE *file = fopen(scratch("membrane.dae"), "w");
    require(file);
    *ties = 0;
    for (int i = 1; i <= FLOW_SIDE; i++)
        for (int j = 1; j <= FLOW_SIDE; j++) {
            const int mirror = FLOW_SIDE + 1 - j, left = j < mirror ? j : mirror, k = 100 * i + j;
            const bool tied = i % 3 == 1 && left % 3 == 1;
            fprintf(file, "variable q%d\nequation 0", k);
            print_row(file, i, j, 1, 0, 'q', "''");
            print_row(file, i, j, 0, 1, 'q', "");
            fprintf(file, " = %.17g", mode_of(mass) * mode_of(mass) * shape(FLOW_SIDE, i, j));
            fprintf(file, tied ? " %c (l%d - 3)\n" : "\n", j == left ? '+' : '-', 100 * i + left);
            if (tied && j == left)
                fprintf(file, "variable l%d\nequation q%d = q%d\n", k, k, 100 * i + mirror);
            *ties += tied && j == left;
        }
    fclose(file);
    return load_path(scratch("membrane.dae"));
}

static double deflection(double t)
{
    return shape(FLOW_SIDE, 5, 9) * (1 - cos(sqrt(flow_rate()) * t)) / flow_rate();
}

static void a_tied_membrane_has_index_3(void **state)
{
    (void)state;
    int ties;
    const daex_system *system = load_membrane(&ties);
    assert_int_equal(daex_system_summary(system)->index, 3);
    assert_int_equal(daex_system_summary(system)->order, 2 * (FLOW_SIDE * FLOW_SIDE - ties));
    const daex_trajectory *run =
        run_system(system, OPTIONS(.horizon = 2, .step = 0.1, COLUMNS("q509", "l404")));
    assert_curve(run, "q509", deflection, 1e-8);
    assert_near(value_at(run, run->rows - 1, "l404"), 3, 1e-7);
}

/* Stokes flow in a closed box of cells, on a staggered grid. Nothing fixes the level of the
 * pressure, unless a multiplier holds its mean at 0. */
static const char *write_box(int cells, bool mean)
{
    FILE *file = fopen(scratch("box.dae"), "w");
    require(file);
    for (int k = 0; k < cells * cells; k++)
        fprintf(file, "variable p%d_%d\n", k / cells, k % cells);
    for (int k = 0; k < 2 * cells * (cells - 1); k++) {
        const int field = k % 2, i = k / 2 / cells, j = k / 2 % cells;
        for (int side = 0; side < 2; side++) {
            fprintf(file, side ? " = 0" : "variable %c%d_%d\nequation 0", "ab"[field], i, j);
            for (int near = 0; near < 9; near++) {
                const int di = near / 3 - 1, dj = near % 3 - 1;
                if (i + di >= 0 && i + di < cells - 1 && j + dj >= 0 && j + dj < cells)
                    fprintf(file, " + (%.17g)*%c%d_%d%s",
                            side ? -stiffness(di) * mass(dj) - mass(di) * stiffness(dj)
                                 : mass(di) * mass(dj),
                            "ab"[field], i + di, j + dj, side ? "" : "'");
            }
        }
        fprintf(file, " + p%d_%d - p%d_%d\n", field ? j : i, field ? i : j, field ? j : i + 1,
                field ? i + 1 : j);
    }
    for (int k = 0; k < cells * cells; k++) {
        fputs(mean ? "equation 0 = level" : "equation 0 = 0", file);
        for (int face = 0; face < 4; face++) {
            const int along = (face % 2 ? k % cells : k / cells) - face / 2,
                      across = face % 2 ? k / cells : k % cells;
            if (along >= 0 && along < cells - 1)
                fprintf(file, " %c %c%d_%d", "+-"[face / 2], "ab"[face % 2], along, across);
        }
        fputs("\n", file);
    }
    for (int k = 0; mean && k < cells * cells; k++)
        fprintf(file, "%s + p%d_%d", k ? "" : "variable level\nequation 0 = 0", k / cells,
                k % cells);
    fclose(file);
    return "box.dae";
}

/* The flows without divergence are those of a stream function on the inner corners. */
static void a_pressure_needs_its_level_fixed(void **state)
{
    (void)state;
    for (int cells = 14; cells <= 18; cells += 2) {
        const outcome floating = run_daex("info %s", write_box(cells, false));
        assert_int_equal(floating.status, 2);
        assert_contains(floating.err, "nothing determines p0_0");
    }
    const daex_summary *summary = daex_system_summary(load_path(scratch(write_box(18, true))));
    assert_int_equal(summary->index, 2);
    assert_int_equal(summary->order, 17 * 17);
}

/* Each cell has a' = 1 - r a + p and b' = -r b - p, and the penalty e p = b - a. So p tends to -1/2
 * at once, and is a difference of the states times 1e10. */
static void a_penalty_does_not_magnify_the_error(void **state)
{
    (void)state;
    const double e = 1e-10;
    DAEX_AUTO(daex_text) text = {0};
    for (int k = 1; k <= 150; k++)
        daex_text_addf(&text,
                       "variable a%d, b%d, p%d\nequation a%d' = 1 - %g*a%d + p%d\n"
                       "equation b%d' = -%g*b%d - p%d\nequation %g*p%d = b%d - a%d\n",
                       k, k, k, k, k / 7.0, k, k, k, k / 7.0, k, k, e, k, k, k);
    const daex_trajectory *run =
        run_text(daex_text_string(&text),
                 OPTIONS(.horizon = 1, .step = 0.1, .method = DAEX_METHOD_SPARSE, COLUMNS("p7")));
    for (int row = 1; row < run->rows; row++)
        assert_near(value_at(run, row, "p7"), -1 / (2 + e), 1e-8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_grid_of_resistors_keeps_F_as_factors),
        cmocka_unit_test(constant_loads_hold_the_operating_point),
        cmocka_unit_test(capacitors_follow_ramping_loads),
        cmocka_unit_test(a_small_jump_is_not_taken_for_rounding),
        cmocka_unit_test(hidden_constraints_behind_a_mass_matrix_stay_implicit),
        cmocka_unit_test(F_is_the_same_by_rows_and_by_columns),
        cmocka_unit_test(implicit_constraints_are_formed_on_demand),
        cmocka_unit_test(the_explicit_form_has_the_rate_of_the_mode),
        cmocka_unit_test(a_floating_mesh_is_singular),
        cmocka_unit_test(a_product_past_the_limit_is_refused_before_it_is_formed),
        cmocka_unit_test(a_tied_membrane_has_index_3),
        cmocka_unit_test(a_pressure_needs_its_level_fixed),
        cmocka_unit_test(a_penalty_does_not_magnify_the_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
