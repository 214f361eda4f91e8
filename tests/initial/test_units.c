/* Seeded models, each stated in plain units and in random ones: `check` must say the same of both,
 * and the constraints written for a reader must describe the same set. */
#include "base/random.h"
#include "decouple/system.h"
#include "initial/initial_set.h"
#include "polyhedra/polyhedron.h"
#include "support/stated.h"

#define UNUSED __attribute__((unused))

enum {
    STATES = 3,
    VARIABLES = 6, /* the states, two algebraic variables, and a multiplier */
    NAMES = VARIABLES + 1,
};
static const char *const names[NAMES] = {"a", "b", "c", "y", "z", "m", "u"};

typedef struct writer {
    daex_random random;
    double unit[NAMES], time;
    daex_text text;
} writer;

static int small(writer *self, int reach)
{
    return daex_random_below(&self->random, 2 * reach + 1) - reach;
}

static void add_term(writer *self, double factor, int name, const char *prime)
{
    daex_text_addf(&self->text, " + %.17g*%s%s", factor / self->unit[name], names[name], prime);
}

/* With index 2, the multiplier holds a + b to the input. */
static void add_equations(writer *self, bool index_two)
{
    for (int i = 0; i < VARIABLES; i++) {
        daex_text_add(&self->text, "equation 0 = 0");
        if (i < STATES)
            add_term(self, self->time, i, "'");
        if (i == VARIABLES - 1 && index_two) {
            add_term(self, 1, 0, "");
            add_term(self, 1, 1, "");
        } else {
            for (int j = 0; j < STATES; j++)
                add_term(self, j == i ? 7 : small(self, 2), j, "");
            add_term(self, 1 + i % 2, i < STATES ? VARIABLES - 1 : i, "");
        }
        add_term(self, 1 + small(self, 1), VARIABLES, "");
        daex_text_addf(&self->text, " + %d\n", small(self, 1));
    }
}

static void add_statement(writer *self, int name)
{
    const int lower = small(self, 2) - 1, width = 2 + small(self, 2);
    daex_text_addf(&self->text, "initial %s in [%.17g, %.17g]\n", names[name],
                   lower * self->unit[name], (lower + width) * self->unit[name]);
}

/* Of each name, and then of time. */
static double unit_of(uint64_t seed, int name)
{
    daex_random random = {~(seed * (NAMES + 1) + (uint64_t)name)};
    return pow(10, daex_random_between(&random, -9, 9));
}

static const char *write_model(uint64_t seed, bool scaled)
{
    writer self = {.random = {seed}};
    for (int j = 0; j < NAMES; j++)
        self.unit[j] = scaled ? unit_of(seed, j) : 1;
    self.time = scaled ? unit_of(seed, NAMES) : 1;
    daex_text_add(&self.text, "variable a, b, c, y, z, m\ninput u\n");
    add_equations(&self, seed % 2);
    const double u = self.unit[VARIABLES];
    daex_text_addf(&self.text, "assume u in [%.17g, %.17g]\n", -2 * u, 2 * u);
    if (small(&self, 1))
        daex_text_addf(&self.text, "assume u' in [%.17g, %.17g]\n", -u / self.time, u / self.time);
    else
        daex_text_addf(&self.text, "assume u' = %.17g*u\n", -1 / self.time);
    const int mode = daex_random_below(&self.random, 6);
    for (int j = 0; j < NAMES; j++)
        if (daex_random_below(&self.random, 8) < (mode == 1 ? 1 : j < STATES ? 7 : 3))
            add_statement(&self, j);
    daex_text_add(&self.text, mode == 0 ? "start projected\n" : mode == 1 ? "start steady\n" : "");
    const char *text = formatted("%s", self.text.data);
    daex_text_clear(&self.text);
    return text;
}

/* Each direction's range over the written constraints is that over the set itself. */
static void compare_constraints(const daex_system *system, uint64_t seed)
{
    daex_context *ctx = test_context();
    daex_random random = {seed};
    DAEX_AUTO(daex_augmented) augmented = {0};
    DAEX_AUTO(daex_initial_set) start = {0};
    DAEX_AUTO(daex_region) region = {0};
    DAEX_AUTO(daex_constraints) set = {0};
    DAEX_AUTO(daex_sparse) row = {0}, image = {0};
    daex_bound hull[2 * NAMES], expected, found;
    bool box, exact, empty;
    assert_ok(daex_augmented_build(ctx, system->decoupled, &system->model->spec, &augmented));
    assert_ok(daex_initial_set_build(ctx, &augmented, &system->model->spec, &start));
    assert_ok(daex_initial_set_hull(ctx, &augmented, &start, hull, &box));
    assert_ok(daex_initial_set_constraints(ctx, &augmented, &start, &set, &exact));
    if (!exact) {
        fprintf(stderr, "SEED %d\n%s", (int)seed, write_model(seed, true));
    }
    assert_true(exact);
    double least = 0;
    row.cols = set.matrix.cols;
    for (int j = 0; j < row.cols; j++) {
        const double weight =
            daex_random_probe(&random) / unit_of(seed, daex_augmented_symbol(&augmented, j));
        assert_ok(daex_sparse_push(ctx, &row, j, weight));
        least += weight * (weight > 0 ? hull[j].lower : hull[j].upper);
    }
    assert_ok(daex_sparse_end_row(ctx, &row));
    assert_ok(daex_sparse_product(ctx, &row, &start.map, &image));
    assert_ok(daex_initial_set_region(ctx, &start, &region));
    assert_ok(daex_region_ranges(ctx, &region, &image, &expected));
    assert_ok(daex_polyhedron_ranges(ctx, &set, &row, &found, &empty));
    assert_false(empty);
    assert_near(found.lower, expected.lower, 1e-9);
    assert_near(found.upper, expected.upper, 1e-9);
    if (box)
        assert_near(least, expected.lower, 1e-9);
}

static void compare_units(uint64_t seed, int *verdicts)
{
    const daex_check_result plain = *stated_check(write_model(seed, false));
    daex_named_range range[2 * NAMES] = {0};
    int conflict[2 * NAMES];
    for (int k = 0; k < plain.range_count; k++)
        range[k] = plain.ranges[k];
    for (int k = 0; k < plain.conflict_count; k++)
        conflict[k] = plain.conflict[k];
    const char *text = write_model(seed, true);
    const daex_check_result *scaled = stated_check(text);
    if (scaled->verdict != plain.verdict || scaled->restricted != plain.restricted ||
        scaled->conflict_count != plain.conflict_count)
        fail_msg("seed %d:\n%s", (int)seed, text);
    assert_memory_equal(scaled->conflict, conflict, plain.conflict_count * sizeof *conflict);
    for (int k = 0; k < NAMES && k < plain.range_count; k++) {
        const double unit = unit_of(seed, k);
        const double ends[][2] = {{scaled->ranges[k].lower / unit, range[k].lower},
                                  {scaled->ranges[k].upper / unit, range[k].upper}};
        for (int e = 0; e < 2; e++)
            if (ends[e][0] != ends[e][1] && !(fabs(ends[e][0] - ends[e][1]) < 1e-10))
                fail_msg("seed %d, %s: %g for %g\n%s", (int)seed, names[k], ends[e][0], ends[e][1],
                         text);
    }
    verdicts[plain.verdict]++;
    if (plain.verdict == DAEX_CONSISTENT)
        compare_constraints(stated_system(text), seed);
}

static void units_change_nothing(UNUSED void **state)
{
    const int cases = seeded_cases(400);
    int verdicts[3] = {0};
    for (int seed = 0; seed < cases; seed++)
        compare_units((uint64_t)seed, verdicts);
    for (int k = 0; k < 3; k++)
        assert_true(verdicts[k] >= cases / 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(units_change_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
