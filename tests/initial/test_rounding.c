/* Sets and equilibria in which rounding noise could pass for a constraint. */
#include "decouple/system.h"
#include "initial/initial_set.h"
#include "polyhedra/polyhedron.h"
#include "support/stated.h"

#include <math.h>

enum {
    WRITTEN_STATES = 5
}; /* of REDUNDANT_START: its order is 3, and u0 has two */

/* No current flows at the operating point, so the bound on i holds for every u. */
static const char IDLE_CURRENT[] = "variable a, b\n"
                                   "input u\n"
                                   "equation 1e-6*a' = (u - a)/1000 - (a - b)/1\n"
                                   "equation 1e-6*b' = (a - b)/1\n"
                                   "output i = (u - a)/1000\n"
                                   "assume u constant\n"
                                   "start steady\n"
                                   "initial u in [0, 5]\n"
                                   "initial i in [0, 1e-3]\n"
                                   "unsafe high: b >= 1\n"
                                   "horizon 0.1\n";

/* The unsafe set's equality is the DAE's own algebraic relation. */
static const char IMPLIED_EQUALITY[] =
    "variable x0, x1, x2, x3\n"
    "input u0, u1, u2\n"
    "equation -x2' = 3*x1 + 4*x2 + u1\n"
    "equation -x0' + x1' + x2' + x3' = 2*x0 + x1 + 2*x2 - 2*x3 + u0 + 2*u1\n"
    "equation 3*x1' + 5*x2' = 2*x0 - 3*x1 - x2 - x3 + 2*u0 + 2*u1 + u2\n"
    "equation 2*x1' + 4*x2' = 2*x0 - 4*x1 - 3*x2 - x3 + u0 + u2\n"
    "assume u0 in [0.25, 0.75], u1 constant, u2 in [0.5, 1]\n"
    "initial u1 in [0.25, 2.25], x3 = x0, x0 in [1.25, 1.75], x1 in [-0.875, -0.375]\n"
    "unsafe x2 >= 3, x3 + u0 + 2*u1 = 2*x0 + x2 + u2\n"
    "horizon 0.5\n";

/* The DAE itself makes x2 and x3 equal. */
static const char REDUNDANT_START[] =
    "variable x0, x1, x2, x3, x4, x5\n"
    "input u0, u1\n"
    "equation 4*x0' + 36*x1' + 96*x2' - x3' - x5' = -4*x0 - 26*x1 - 66*x2 - 2*x5 + 4*u0 + 2*u1\n"
    "equation 2*x0' + 18*x1' + 46*x2' + x3' = -2*x0 - 13*x1 - 34*x2 + x4 - x5 + 2*u0 + u1\n"
    "equation -2*x1' - 3*x2' - x3' - x5' = x1 + x2 + 2*x3 - x5 + 2*u0 + 3*u1\n"
    "equation x0' + 10*x1' + 26*x2' = -x0 - 8*x1 - 20*x2 - x4 + u1 + 1\n"
    "equation -x0' - 10*x1' - 26*x2' = x0 + 7*x1 + 17*x2 + x3 + u1\n"
    "equation 0 = -x2 + x3\n"
    "assume u0'' = -9*u0\n"
    "initial u0 in [-1.75, 0.25]\n"
    "initial u0' in [1, 1.5]\n"
    "assume u1 in [-1.5, -1.25]\n"
    "start given\n"
    "initial x4 - x2 = 0\n"
    "initial x5 - x2 = 0\n"
    "initial x3 in [-3.875, -3.25]\n"
    "initial x0 in [2.5, 3.25]\n"
    "step 0.3\n"
    "horizon 2.7\n";

static const char FLOATING_CAPACITOR[] = "Operating point of a floating capacitor\n"
                                         "V1 1 0 5\n"
                                         "L4 5 0 1e-5\n"
                                         "R6 7 6 1.5e8\n"
                                         "L7 0 6 6.8e-7\n"
                                         "C9 6 1 4.7e-8\n"
                                         "C10 7 5 1.5e-6\n"
                                         ".end\n";

static const char TRANSFORMER[] = "Operating point of an ideal transformer\n"
                                  "V1 in 0 5\n"
                                  "R1 in p 4.7e-2\n"
                                  "L1 p 0 2.2e-2\n"
                                  "L2 s 0 0.0055\n"
                                  "K1 L1 L2 1\n"
                                  "R2 s o 3.3e-2\n"
                                  "Rl o 0 1e2\n"
                                  "C1 o 0 1e-8\n"
                                  "Cs s 0 6.8e-12\n"
                                  ".end\n";

static void assert_range(const char *file, const char *name, double lower, double upper)
{
    const outcome result = run_daex("check %s --all --json", file);
    assert_int_equal(result.status, 0);
    const json_t *range = json_object_get(json_object_get(result.json, "ranges"), name);
    require(range);
    const double tolerance = 1e-11 * fmax(fabs(lower), fabs(upper));
    assert_near(json_number_value(json_array_get(range, 0)), lower, tolerance);
    assert_near(json_number_value(json_array_get(range, 1)), upper, tolerance);
}

static void a_current_that_is_zero_anyway_bounds_nothing(void **state)
{
    (void)state;
    write_file("m.dae", IDLE_CURRENT);
    assert_range("m.dae", "u", 0, 5);
    assert_range("m.dae", "b", 0, 5);
    const outcome verdict = run_daex("verify m.dae");
    assert_int_equal(verdict.status, 1);
    assert_contains(verdict.out, "unsafe at t = 0,");
}

static void an_implied_equality_leaves_the_forbidden_set_whole(void **state)
{
    (void)state;
    write_file("m.dae", IMPLIED_EQUALITY);
    assert_int_equal(run_daex("convert m.dae -o m.xml").status, 0);
    assert_contains(read_file(scratch("m.cfg")), "forbidden = \"x2 >= 3\"\n");
}

/* The ranges over the written constraints, which for a state are those of the variable itself. */
static void written_ranges(const char *model, daex_bound *range)
{
    daex_context *ctx = test_context();
    const daex_system *system = stated_system(model);
    DAEX_AUTO(daex_augmented) augmented = {0};
    DAEX_AUTO(daex_initial_set) start = {0};
    DAEX_AUTO(daex_constraints) set = {0};
    DAEX_AUTO(daex_sparse) identity = {0};
    bool exact, empty;
    assert_ok(daex_augmented_build(ctx, system->decoupled, &system->model->spec, &augmented));
    assert_ok(daex_initial_set_build(ctx, &augmented, &system->model->spec, &start));
    assert_ok(daex_initial_set_constraints(ctx, &augmented, &start, &set, &exact));
    assert_true(exact);
    for (int i = 0; i < set.matrix.rows; i++)
        assert_true(set.bound[i].lower == set.bound[i].upper ||
                    set.bound[i].upper - set.bound[i].lower > 0.1);
    require(set.matrix.cols == WRITTEN_STATES);
    assert_ok(daex_sparse_identity(ctx, set.matrix.cols, &identity));
    assert_ok(daex_polyhedron_ranges(ctx, &set, &identity, range, &empty));
    assert_false(empty);
}

static void implied_equalities_leave_the_written_start_whole(void **state)
{
    (void)state;
    daex_bound with[WRITTEN_STATES], without[WRITTEN_STATES];
    written_ranges(formatted("%sinitial x3 - x2 = 0\n", REDUNDANT_START), with);
    written_ranges(REDUNDANT_START, without);
    for (int i = 0; i < WRITTEN_STATES; i++) {
        assert_true(without[i].upper - without[i].lower > 0.1);
        assert_near(with[i].lower, without[i].lower, 1e-11);
        assert_near(with[i].upper, without[i].upper, 1e-11);
    }
}

static void an_operating_point_is_exact(void **state)
{
    (void)state;
    write_file("floating.cir", FLOATING_CAPACITOR);
    assert_range("floating.cir", "v_5", 0, 0);
    assert_range("floating.cir", "v_1", 5, 5);
    write_file("transformer.cir", TRANSFORMER);
    assert_range("transformer.cir", "i_L2", 0, 0);
    assert_range("transformer.cir", "i_L1", 5 / 0.047, 5 / 0.047);
}

/* v_7 costs most and is held near 0, so the gain from I1 is far below the largest cost. */
static void a_small_gain_still_widens_a_range(void **state)
{
    (void)state;
    write_file("m.cir", "Amplifier on a floating node\nI1 1 0 0\nR8 1 0 1.31e-05\nC10 1 7 "
                        "0.00979\nC11 7 6 0.0264\nE12 6 0 7 0 -57700\nR13 6 0 2.79e-07\n.end\n");
    write_file("m.dae", "load \"m.cir\"\nassume I1 constant\nstart steady\n"
                        "initial I1 in [-64.2, 64.2], v_7 in [-1.1, 0.474], v_1 - 0.0187*i_E12 in "
                        "[-0.369, 0.369]\n");
    const double most = (0.369 + 64.2 * 1.31e-5) / 0.0187;
    assert_range("m.dae", "i_E12", -most, most);
}

/* The leak that sets b is 1e-9 of the conductance that it is added to. */
static void a_start_with_few_digits_earns_a_warning(void **state)
{
    (void)state;
    const char *const form = "variable a, b\ninput u\nequation 1e-6*a' = u - (a - "
                             "b)/0.013\nequation 1e-6*b' = (a - b)/0.013 - b/%s\n"
                             "assume u constant\nstart steady\ninitial u in [1e-9, 2e-9]\n";
    write_file("m.dae", formatted(form, "1.7e7"));
    assert_contains(run_daex("check m.dae").err, "the initial set is ill-conditioned");
    write_file("m.dae", formatted(form, "17"));
    assert_string_equal(run_daex("check m.dae").err, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_current_that_is_zero_anyway_bounds_nothing),
        cmocka_unit_test(an_implied_equality_leaves_the_forbidden_set_whole),
        cmocka_unit_test(implied_equalities_leave_the_written_start_whole),
        cmocka_unit_test(an_operating_point_is_exact),
        cmocka_unit_test(a_small_gain_still_widens_a_range),
        cmocka_unit_test(a_start_with_few_digits_earns_a_warning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
